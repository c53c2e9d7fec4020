// Make write-backs take turns, by a write to one agreed vertex that changes nothing.
MATCH (v) WHERE elementId(v) = $key
SET v.separator_start = v.separator_start
