// The arcs that the stored timeline blocks.
WITH 'tsep-demo' AS network,
     'separator' AS property
MATCH (v:Vertex {network: network})
WITH v, v[property + '_start'] AS start, v[property + '_end'] AS end
WHERE start IS NOT NULL
MATCH (v)-[arc:ARC]->(w)
WHERE start <= arc.departure <= end
RETURN v.id AS source, w.id AS target, arc.departure AS departure, arc.arrival AS arrival
ORDER BY departure, source, target, arrival
