// The properties that the arcs have.
MATCH (v:Vertex {network: $network})
MATCH (v)-[arc:ARC]->(w)
UNWIND keys(arc) AS key
RETURN DISTINCT key ORDER BY key
