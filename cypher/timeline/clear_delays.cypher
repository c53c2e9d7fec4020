// Remove the delays of some works.
MATCH {{vertex}}
WHERE v.{{delay}} IS NOT NULL
REMOVE v.{{delay}}, v.{{stranded}}
RETURN count(v) AS cleared
