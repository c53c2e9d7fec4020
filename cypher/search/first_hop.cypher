// The arcs with which a journey can begin.
UNWIND $sources AS key
MATCH (v) WHERE elementId(v) = key
MATCH (v)-[arc:ARC]->(w)
WITH v, w, arc.departure AS departure, arc.arrival AS arrival
WHERE $since <= departure < $until AND arrival - departure <= $deadline
RETURN v.id AS source, w.id AS target, departure, arrival
