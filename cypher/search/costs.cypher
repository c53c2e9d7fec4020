// The vertices that have a cost, with it.
MATCH (v:Vertex {network: $network})
WHERE v[$property] IS NOT NULL
RETURN v.id AS id, v[$property] AS cost
