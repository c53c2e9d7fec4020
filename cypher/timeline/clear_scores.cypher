// Remove a ranking's scores.
MATCH (v:Vertex {network: $network})
WHERE v.separator_pairs IS NOT NULL
REMOVE v.separator_pairs, v.separator_steps
RETURN count(v) AS cleared
