// The vertices whose interval no recorded run can have written, since it has none of $labels.
MATCH (v:Vertex {network: $network})
WHERE (v.separator_start IS NOT NULL OR v.separator_end IS NOT NULL)
  AND none(label IN labels(v) WHERE label IN $labels)
RETURN count(v) AS count, min(v.id) AS example
