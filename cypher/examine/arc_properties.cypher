// The properties that the arcs have.
{{every_arc}}
UNWIND keys(arc) AS key
RETURN DISTINCT key ORDER BY key
