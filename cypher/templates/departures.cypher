// The departures from a vertex.
WITH 'tsep-demo' AS network,
     'S01' AS vertex,
     null AS since,
     null AS until
MATCH {{vertex}} WHERE {{v_id}} IN [] + vertex
MATCH {{arc}}
WITH since, until, w, {{departure}} AS departure, {{arrival}} AS arrival
WHERE coalesce(departure >= since, true) AND coalesce(departure < until, true)
WITH departure, arrival, w AS v
RETURN departure, {{v_id}} AS target, {{name}} AS name, arrival
ORDER BY departure, target, arrival
