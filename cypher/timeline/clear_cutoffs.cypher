// Remove the map of a city.
MATCH {{vertex}}
WHERE v.{{status}} IS NOT NULL
REMOVE v.{{status}}, v.{{length}}, v.{{cost}}
RETURN count(v) AS cleared
