// The UTC offsets in which the departures are written, with the first and last use of each a day.
MATCH (v:Vertex {network: $network})
MATCH (v)-[arc:ARC]->(w)
WITH arc.departure AS departure, arc.ownDeparture AS own
WITH departure / 86400 AS day, own.offsetSeconds AS offset, min(departure) AS first,
     max(departure) AS last
UNWIND [first, last] AS seconds
RETURN seconds, offset
