// The UTC offsets in which the departures are written, with the first and last use of each a day.
MATCH {{vertex}}
MATCH {{arc}}
WITH {{departure}} AS departure, {{own_departure}} AS own
WITH departure / 86400 AS day, own.offsetSeconds AS offset, min(departure) AS first,
     max(departure) AS last
UNWIND [first, last] AS seconds
RETURN seconds, offset
