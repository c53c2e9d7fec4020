// The arcs with which a journey can begin.
MATCH (v) WHERE elementId(v) = $source
MATCH (v)-[arc:ARC]->(w)
WITH w, arc.departure AS departure, arc.arrival AS arrival
WHERE $since <= departure < $until AND arrival - departure <= $deadline
RETURN w.id AS target, departure, arrival
