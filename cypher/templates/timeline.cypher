// The stored timeline.
WITH 'tsep-demo' AS network,
     'separator' AS property
MATCH {{vertex}}
WITH v, {{start}} AS start, {{end}} AS end
WHERE start IS NOT NULL
RETURN {{v_id}} AS vertex, {{name}} AS name, start, end, end - start + 1 AS length
ORDER BY start, vertex
