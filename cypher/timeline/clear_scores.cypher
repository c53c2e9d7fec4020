// Remove a ranking's scores.
MATCH {{vertex}}
WHERE v.{{pairs}} IS NOT NULL
REMOVE v.{{pairs}}, v.{{steps}}
RETURN count(v) AS cleared
