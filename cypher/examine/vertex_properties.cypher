// The properties that the vertices have.
MATCH {{vertex}}
UNWIND keys(v) AS key
RETURN DISTINCT key ORDER BY key
