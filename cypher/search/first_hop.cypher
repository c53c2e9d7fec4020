// The arcs with which a journey can begin.
UNWIND $sources AS key
MATCH (v) WHERE elementId(v) = key
MATCH {{arc}}
WITH v, w, {{departure}} AS departure, {{arrival}} AS arrival
WHERE $since <= departure < $until AND arrival - departure <= $deadline
RETURN {{v_id}} AS source, {{w_id}} AS target, departure, arrival
