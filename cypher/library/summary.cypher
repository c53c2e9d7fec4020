// The size and the time span of a network.
WITH 'tsep-demo' AS network
MATCH (v:Vertex {network: network})
CALL (v) {
  MATCH (v)-[arc:ARC]->(w)
  RETURN count(*) AS arcs, min(arc.departure) AS first, max(arc.arrival) AS last
}
RETURN count(v) AS vertices, sum(arcs) AS arcs, min(first) AS first_departure, max(last) AS last_arrival
