// The stored timeline.
WITH 'tsep-demo' AS network,
     'separator' AS property
MATCH (v:Vertex {network: network})
WITH v, v[property + '_start'] AS start, v[property + '_end'] AS end
WHERE start IS NOT NULL
RETURN v.id AS vertex, v.name AS name, start, end, end - start + 1 AS length
ORDER BY start, vertex
