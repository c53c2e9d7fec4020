// For each vertex with an arc into the target, the first and the last such departure.
MATCH (w) WHERE elementId(w) = $target
MATCH (v)-[arc:ARC]->(w)
WITH v, arc.departure AS departure, arc.arrival AS arrival
WHERE $since <= departure < $until AND arrival - departure <= $deadline
  AND elementId(v) <> $source AND elementId(v) <> $target
RETURN v.id AS vertex, min(departure) AS first, max(departure) AS last
