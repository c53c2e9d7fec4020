// The arcs that the stored timeline blocks.
WITH 'tsep-demo' AS network,
     'separator' AS property
MATCH {{vertex}}
WITH v, {{start}} AS start, {{end}} AS end
WHERE start IS NOT NULL
MATCH {{arc}}
WITH v, w, start, end, {{departure}} AS departure, {{arrival}} AS arrival
WHERE start <= departure <= end
RETURN {{v_id}} AS source, {{w_id}} AS target, departure, arrival
ORDER BY departure, source, target, arrival
