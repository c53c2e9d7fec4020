// The departures from a vertex.
WITH 'tsep-demo' AS network,
     'S01' AS vertex,
     null AS since,
     null AS until
MATCH (v:Vertex {network: network})-[arc:ARC]->(w)
WHERE v.id IN [] + vertex
  AND coalesce(arc.departure >= since, true) AND coalesce(arc.departure < until, true)
RETURN arc.departure AS departure, w.id AS target, w.name AS name, arc.arrival AS arrival
ORDER BY departure, target, arrival
