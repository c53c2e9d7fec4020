// The vertices whose scores no ranking can have written. A ranking keeps no record, but it always
// writes two whole numbers, and each pair closes the vertex for a step at least.
MATCH (v:Vertex {network: $network})
WHERE (v.separator_pairs IS NOT NULL OR v.separator_steps IS NOT NULL)
  AND NOT (v.separator_pairs IS :: INTEGER NOT NULL AND v.separator_steps IS :: INTEGER NOT NULL
           AND 1 <= v.separator_pairs <= v.separator_steps)
RETURN count(v) AS count, min(v.id) AS example
