// Relationships of the chosen types that have the label at one end only, and so are no arcs.
MATCH (v:Vertex {network: $network})
MATCH (v)-[arc]-(other)
WHERE type(arc) IN $types AND NOT $label IN labels(other)
RETURN count(*) AS count, min(v.id) AS example
