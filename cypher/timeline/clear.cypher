// Remove a stored timeline.
MATCH {{vertex}}
WHERE v.{{start}} IS NOT NULL OR v.{{end}} IS NOT NULL
REMOVE v.{{start}}, v.{{end}}
RETURN count(v) AS cleared
