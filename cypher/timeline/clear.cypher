// Remove a stored timeline.
MATCH (v:Vertex {network: $network})
WHERE v.separator_start IS NOT NULL OR v.separator_end IS NOT NULL
REMOVE v.separator_start, v.separator_end
RETURN count(v) AS cleared
