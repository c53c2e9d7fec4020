// Put each interval on its vertex. An elementId is reused after a delete, so it only speeds the
// search; the label and the id say which vertex is meant.
UNWIND $intervals AS interval
MATCH {{vertex}} WHERE elementId(v) = interval.key AND {{v_id}} = interval.id
SET v.{{start}} = {{new_start}}, v.{{end}} = {{new_end}}
RETURN count(v) AS written
