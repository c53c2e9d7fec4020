// Make write-backs take turns, by a write to one agreed vertex that changes nothing.
MATCH {{vertex}} WHERE elementId(v) = $vertex.key AND {{v_id}} = $vertex.id
SET v.{{start}} = v.{{start}}
