// The journeys within a deadline that the stored timeline does not block; none if it separates.
// Of those, it lists the ones that no other beats by leaving later and arriving as early.
// Rules: the paper's. Nobody walks, a change takes no time, and the feed's rules are ignored.
// So it says nothing about a timeline that was solved with other rules. For that, use tsep verify.
WITH 'tsep-demo' AS network,
     'S01' AS source,
     'S06' AS target,
     40 AS deadline,
     'separator' AS property,
     null AS since,
     null AS until,
     false AS non_strict,
     false AS ignore_direct
// Search from the sources to the targets, and leave in `done` the journeys that arrive in time.
// Each `trip` below is a journey so far: it left a source at `start`, and reached the stop `here`
// at `at`. The search goes in rounds of one arc, like Bellman-Ford. It needs no limit on the arcs,
// since a path that repeats no vertex has fewer arcs than the network has vertices.
// The first WITH drops the names `source` and `target`, which a user's condition on arcs may need.
WITH deadline, property, since, until, ignore_direct, toInteger(non_strict) AS overlap,
     COUNT { MATCH (v:Vertex {network: network}) } AS rounds,
     COLLECT { MATCH (v:Vertex {network: network}) WHERE v.id IN [] + source RETURN v } AS sources,
     COLLECT { MATCH (v:Vertex {network: network}) WHERE v.id IN [] + target RETURN v } AS targets
// Each stop keeps its journeys in order of arrival, without any that another beats by starting
// later and arriving as early. A source begins with a journey for each of its departures.
WITH *, COLLECT {
  UNWIND sources AS v
  MATCH (v)-[arc:ARC]->(w)
  WITH DISTINCT v, arc.departure AS start ORDER BY start
  WHERE coalesce(start >= since, true)
  WITH v, collect({here: v, start: start, at: start + overlap, stops: [v.id], round: 0}) AS trips
  RETURN {here: v, trips: trips, newest: trips, round: 0}
} AS first
// A round extends the last round's journeys by one arc, and reads each stop's arcs only once.
WITH *, reduce(stops = first, round IN range(1, rounds) | CASE
  WHEN none(stop IN stops WHERE stop.round = round - 1) THEN stops
  ELSE COLLECT {
    // With no deadline, a journey is of use only while it is as fast as the fastest found so far.
    WITH coalesce(deadline, COLLECT {
      UNWIND [there IN stops WHERE there.here IN targets] AS reached
      UNWIND reached.trips AS arrived
      RETURN arrived.at - arrived.start AS time ORDER BY time LIMIT 1
    }[0]) AS longest
    WITH COLLECT {
      UNWIND [fresh IN stops WHERE fresh.round = round - 1 AND fresh.newest <> []] AS stop
      WITH stop.here AS v, stop.trips AS trips, [t IN stop.trips | t.at - overlap] AS ready,
           stop.newest[0].at - overlap AS earliest, stop.newest[-1].start + longest AS latest,
           [n IN range(30, 0, -1) WHERE 2 ^ n < size(stop.trips) | toInteger(2 ^ n)] AS jumps
      WHERE NOT v IN targets
      WITH *, CASE WHEN property IS NOT NULL AND NOT v IN sources THEN [v[property + '_start'], v[property + '_end']] END AS closed
      MATCH (v)-[arc:ARC]->(w)
      WITH *, arc.departure AS departure
      WHERE departure >= earliest AND coalesce(departure <= latest, true)
        AND coalesce(departure < until, true) AND NOT coalesce(closed[0] <= departure <= closed[1], false)
      // A binary search finds the last journey that reaches this stop in time for the departure.
      WITH v, w, arc.arrival AS arrival, trips[reduce(i = 0, jump IN jumps |
             CASE WHEN ready[i + jump] <= departure THEN i + jump ELSE i END)] AS trip
      WHERE trip.round = round - 1 AND coalesce(arrival - trip.start <= longest, true)
        AND NOT w IN sources AND NOT (ignore_direct AND v IN sources AND w IN targets)
      RETURN {here: w, start: trip.start, at: arrival, stops: trip.stops + w.id, round: round}
    } AS arrivals
    // Cypher cannot group inside a reduce, so the journeys are sorted by stop and cut into groups.
    WITH arrivals, COLLECT { UNWIND arrivals AS one RETURN DISTINCT one.here } AS touched
    WITH touched, COLLECT {
      UNWIND [arrivals] + [old IN stops WHERE old.here IN touched | old.trips] AS some
      UNWIND some AS one
      RETURN one ORDER BY one.here, one.at, one.start DESC, one.round
    } AS sorted
    WITH *, [j IN range(0, size(sorted))
             WHERE j IN [0, size(sorted)] OR sorted[j - 1].here <> sorted[j].here] AS cuts
    UNWIND [old IN stops WHERE NOT old.here IN touched] + COLLECT {
      UNWIND range(1, size(cuts) - 1) AS k
      WITH [trip IN reduce(kept = [], next IN sorted[cuts[k - 1]..cuts[k]] |
              CASE WHEN next.start <= kept[-1].start THEN kept ELSE kept + next END) | trip] AS trips
      RETURN {here: trips[0].here, trips: trips, newest: [t IN trips WHERE t.round = round], round: round}
    } AS stop
    RETURN stop
  } END) AS stops
WITH COLLECT {
  UNWIND [stop IN stops WHERE stop.here IN targets] AS reached
  UNWIND reached.trips AS trip
  RETURN trip
} AS done
// Of the journeys in `done`, keep those that no other beats by leaving later and arriving as early.
UNWIND done AS trip
WITH done, trip.start AS departure, trip.at AS arrival, min(trip.stops) AS stops
WHERE none(other IN done WHERE other.start >= departure AND other.at <= arrival
                           AND other.at - other.start < arrival - departure)
RETURN departure, arrival, arrival - departure AS travel_time, stops
ORDER BY departure
