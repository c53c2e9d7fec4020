// The vertices whose scores no ranking can have written. A ranking keeps no record, but it always
// writes two whole numbers, and each pair closes the vertex for a step at least.
MATCH {{vertex}}
WHERE (v.{{pairs}} IS NOT NULL OR v.{{steps}} IS NOT NULL)
  AND NOT (v.{{pairs}} IS :: INTEGER NOT NULL AND v.{{steps}} IS :: INTEGER NOT NULL
           AND 1 <= v.{{pairs}} <= v.{{steps}})
RETURN count(v) AS count, min({{v_id}}) AS example
