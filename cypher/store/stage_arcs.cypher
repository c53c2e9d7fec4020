// Create arcs. A row holds many times of one pair, so that its vertices are sought only once.
UNWIND $pairs AS pair
MATCH (v:TsepHidden {revision: $revision, id: pair.source.id}) WHERE elementId(v) = pair.source.key
MATCH (w:TsepHidden {revision: $revision, id: pair.target.id}) WHERE elementId(w) = pair.target.key
WITH v, w, pair.departures AS departures, pair.arrivals AS arrivals
UNWIND range(0, size(departures) - 1) AS i
CREATE (v)-[:ARC {departure: departures[i], arrival: arrivals[i]}]->(w)
RETURN count(*) AS created
