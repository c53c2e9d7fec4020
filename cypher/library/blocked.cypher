// The arcs that the stored timeline blocks.
WITH 'tsep-demo' AS network,
     'separator' AS property
MATCH (v:Vertex {network: network})
WITH v, v[property + '_start'] AS start, v[property + '_end'] AS end
WHERE start IS NOT NULL
MATCH (v)-[arc:ARC]->(w)
WITH v, w, start, end, arc.departure AS departure, arc.arrival AS arrival
WHERE start <= departure <= end
RETURN v.id AS source, w.id AS target, departure, arrival
ORDER BY departure, source, target, arrival
