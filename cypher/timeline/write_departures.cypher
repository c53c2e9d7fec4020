// Put each interval on its vertex, as the first and the last departure that it closes. These are
// the user's own values, so they compare rightly with the arcs whatever their type, zone or step.
UNWIND $intervals AS interval
MATCH {{vertex}} WHERE elementId(v) = interval.key AND {{v_id}} = interval.id
MATCH {{arc}}
WITH v, interval, {{departure}} AS departure, {{own_departure}} AS own
WHERE interval.start <= departure <= interval.end
WITH v, min(own) AS first, max(own) AS last
SET v.{{start}} = first, v.{{end}} = last
RETURN count(v) AS written
