// Put each interval on its vertex, as the first and the last departure that it closes. These are
// the user's own values, so they compare rightly with the arcs whatever their type, zone or step.
UNWIND $intervals AS interval
MATCH (v:Vertex {network: $network}) WHERE elementId(v) = interval.key AND v.id = interval.id
MATCH (v)-[arc:ARC]->(w)
WITH v, interval, arc.departure AS departure, arc.ownDeparture AS own
WHERE interval.start <= departure <= interval.end
WITH v, min(own) AS first, max(own) AS last
SET v.separator_start = first, v.separator_end = last
RETURN count(v) AS written
