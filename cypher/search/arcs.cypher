// The arcs that depart in [$since, $until). A row holds all the times of one pair of vertices,
// which the driver reads ten times faster than a row for each arc.
MATCH (v:Vertex {network: $network})
CALL (v) {
  MATCH (v)-[arc:ARC]->(w)
  WITH w, arc.departure AS departure, arc.arrival AS arrival
  WHERE $since <= departure < $until
  RETURN w, collect(departure) AS departures, collect(arrival) AS arrivals
}
RETURN v.id AS source, w.id AS target, departures, arrivals
