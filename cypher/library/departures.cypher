// The departures from a vertex.
WITH 'tsep-demo' AS network,
     'S01' AS vertex,
     null AS since,
     null AS until
MATCH (v:Vertex {network: network}) WHERE v.id IN [] + vertex
MATCH (v)-[arc:ARC]->(w)
WITH since, until, w, arc.departure AS departure, arc.arrival AS arrival
WHERE coalesce(departure >= since, true) AND coalesce(departure < until, true)
WITH departure, arrival, w AS v
RETURN departure, v.id AS target, v.name AS name, arrival
ORDER BY departure, target, arrival
