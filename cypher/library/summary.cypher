// The size and the time span of a network.
WITH 'tsep-demo' AS network
MATCH (v:Vertex {network: network})
OPTIONAL MATCH (v)-[arc:ARC]->()
RETURN count(DISTINCT v) AS vertices, count(arc) AS arcs,
       min(arc.departure) AS first_departure, max(arc.arrival) AS last_arrival
