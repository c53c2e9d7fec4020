// The vertices whose interval no recorded run can have written, since it has none of $labels.
MATCH {{vertex}}
WHERE (v.{{start}} IS NOT NULL OR v.{{end}} IS NOT NULL)
  AND none(label IN labels(v) WHERE label IN $labels)
RETURN count(v) AS count, min({{v_id}}) AS example
