// The properties that the arcs have.
MATCH {{vertex}}
MATCH {{arc}}
UNWIND keys(arc) AS key
RETURN DISTINCT key ORDER BY key
