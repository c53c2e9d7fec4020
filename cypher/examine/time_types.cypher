// The types of the arcs' times, each with a count and an example. A missing time has the type NULL.
MATCH (v:Vertex {network: $network})
MATCH (v)-[arc:ARC]->(w)
RETURN valueType(arc[$time]) AS type, count(*) AS count, min([v.id, w.id]) AS example
ORDER BY count DESC, type
