// The stored networks, or only the one called $name.
MATCH (n:TsepNetwork)
WHERE $name IS NULL OR n.name = $name
RETURN properties(n) AS network
ORDER BY n.name
