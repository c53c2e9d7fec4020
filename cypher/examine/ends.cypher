// The rows of a user's own query that have something other than a vertex for an end.
{{every_arc}}
UNWIND [v, w] AS end
WITH end, CASE WHEN end IS :: NODE NOT NULL THEN labels(end) ELSE [] END AS labels
WHERE none(label IN labels WHERE label IN $labels)
RETURN count(*) AS count, min([valueType(end)] + labels) AS example
