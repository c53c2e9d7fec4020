// The vertices that the stored timeline closes at a time.
WITH 'tsep-demo' AS network,
     480 AS time,
     'separator' AS property
MATCH {{vertex}}
WITH time, v, {{start}} AS start, {{end}} AS end
WHERE start <= time <= end
RETURN {{v_id}} AS vertex, {{name}} AS name, start, end
ORDER BY vertex
