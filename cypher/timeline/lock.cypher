// Make write-backs take turns, by a write to one agreed vertex that changes nothing.
MATCH {{vertex}}
WITH v ORDER BY {{v_id}} LIMIT 1
SET v.{{start}} = v.{{start}}
