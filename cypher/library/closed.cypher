// The vertices that the stored timeline closes at a time.
WITH 'tsep-demo' AS network,
     480 AS time,
     'separator' AS property
MATCH (v:Vertex {network: network})
WITH time, v, v[property + '_start'] AS start, v[property + '_end'] AS end
WHERE start <= time <= end
RETURN v.id AS vertex, v.name AS name, start, end
ORDER BY vertex
