// The first and the last departure that each interval closes. These are the user's own values, so
// they compare rightly with the arcs whatever their type, zone or step.
{{arcs_from_keys}}
WITH v, $intervals[elementId(v)] AS interval, {{sent_departure}} AS own, {{departure}} AS departure,
     {{exact_departure}} AS exact
WHERE interval[0] <= departure <= interval[1]
RETURN elementId(v) AS key, min([exact, own])[1] AS start, max([exact, own])[1] AS end
