// Put each interval on its vertex. An elementId is reused after a delete, so it only speeds the
// search; the label and the id say which vertex is meant.
UNWIND $intervals AS interval
MATCH (v:Vertex {network: $network}) WHERE elementId(v) = interval.key AND v.id = interval.id
SET v.separator_start = interval.start, v.separator_end = interval.end
RETURN count(v) AS written
