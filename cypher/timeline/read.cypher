// The intervals of a stored timeline.
MATCH (v:Vertex {network: $network})
WHERE v.separator_start IS NOT NULL OR v.separator_end IS NOT NULL
RETURN v.id AS vertex, v.separator_start AS start, v.separator_end AS end
