// For each vertex with an arc into one of $ends, the first and the last such departure.
UNWIND $ends AS key
MATCH (w) WHERE elementId(w) = key
MATCH {{arc}}
WITH v, {{departure}} AS departure, {{arrival}} AS arrival
WHERE $since <= departure < $until AND arrival - departure <= $deadline
  AND NOT elementId(v) IN $sources + $ends
RETURN {{v_id}} AS vertex, min(departure) AS first, max(departure) AS last
