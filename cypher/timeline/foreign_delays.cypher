// The vertices whose values `impact` cannot have written. It always writes two floats.
MATCH {{vertex}}
WHERE (v.{{delay}} IS NOT NULL OR v.{{stranded}} IS NOT NULL)
  AND NOT (v.{{delay}} IS :: FLOAT NOT NULL AND v.{{stranded}} IS :: FLOAT NOT NULL)
RETURN count(v) AS count, min({{v_id}}) AS example
