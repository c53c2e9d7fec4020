// The properties that the vertices have.
MATCH (v:Vertex {network: $network})
UNWIND keys(v) AS key
RETURN DISTINCT key ORDER BY key
