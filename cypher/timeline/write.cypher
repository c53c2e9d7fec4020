// Put each interval on its vertex.
UNWIND $intervals AS interval
MATCH (v) WHERE elementId(v) = interval.key
SET v.separator_start = interval.start, v.separator_end = interval.end
RETURN count(v) AS written
