// The fastest journey; of several, the first.
// Rules: the paper's. Nobody walks, a change takes no time, and the feed's rules are ignored.
WITH 'tsep-demo' AS network,
     'S01' AS source,
     'S06' AS target,
     null AS since,
     null AS until,
     false AS non_strict,
     false AS ignore_direct
WITH *, null AS deadline, null AS property
{{shared/trips}}
UNWIND done AS trip
RETURN trip.start AS departure, trip.at AS arrival, trip.at - trip.start AS travel_time,
       trip.stops AS stops
ORDER BY travel_time, departure
LIMIT 1
