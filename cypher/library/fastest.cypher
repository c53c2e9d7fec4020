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
// Begin shared/trips
// A search from the sources to the targets, which leaves in `done` the trips that arrive in time.
// It has no bound on the hops: a simple path has fewer arcs than the network has vertices.
WITH *, COUNT { (:Vertex {network: network}) } AS rounds, toInteger(non_strict) AS overlap,
     COLLECT { MATCH (s:Vertex {network: network}) WHERE s.id IN [] + source RETURN s } AS sources,
     COLLECT { MATCH (z:Vertex {network: network}) WHERE z.id IN [] + target RETURN z } AS targets
WITH *, COLLECT {
  UNWIND sources AS s
  MATCH (s)-[arc:ARC]->(w)
  WHERE coalesce(arc.departure >= since, true) AND coalesce(arc.departure < until, true)
    AND NOT w IN sources AND NOT (ignore_direct AND w IN targets)
  RETURN {v: w, start: arc.departure, at: arc.arrival, stops: [s.id, w.id], new: true}
} AS first
// A round has three turns: sort the trips; drop each that its neighbour beats, by starting later
// and being there as early; take the new ones one arc further.
WITH *, reduce(trips = first, turn IN range(0, 3 * rounds) | CASE
  WHEN none(trip IN trips WHERE trip.new) THEN trips
  WHEN turn % 3 = 0 THEN COLLECT {
    UNWIND trips AS one
    RETURN one ORDER BY one.v, one.start DESC, one.at, one.new
  }
  WHEN turn % 3 = 1 THEN [j IN range(0, size(trips) - 1)
    WHERE j = 0 OR trips[j - 1].v <> trips[j].v OR trips[j - 1].at > trips[j].at | trips[j]]
  ELSE [trip IN trips | trip {.*, new: false}] + COLLECT {
    // With no deadline, only a trip as fast as the fastest so far is of use.
    WITH coalesce(deadline, reduce(least = null,
           time IN [there IN trips WHERE there.v IN targets | there.at - there.start] |
           CASE WHEN least < time THEN least ELSE time END)) AS longest
    UNWIND range(0, size(trips) - 1) AS i
    WITH longest, trips[i] AS trip, trips[i].v AS here,
         CASE WHEN i > 0 AND trips[i - 1].v = trips[i].v THEN trips[i - 1].at END AS overtaken
    WHERE trip.new AND NOT here IN targets
    MATCH (here)-[arc:ARC]->(w)
    WHERE arc.departure >= trip.at - overlap AND coalesce(arc.departure < overtaken - overlap, true)
      AND coalesce(arc.departure < until, true) AND NOT w IN sources
      AND coalesce(arc.arrival - trip.start <= longest, true)
      AND (property IS NULL OR NOT coalesce(
        here[property + '_start'] <= arc.departure <= here[property + '_end'], false))
    RETURN {v: w, start: trip.start, at: arc.arrival, stops: trip.stops + w.id, new: true}
  } END) AS trips
WITH [trip IN trips WHERE trip.v IN targets AND coalesce(trip.at - trip.start <= deadline, true)] AS done
// End shared/trips
UNWIND done AS trip
RETURN trip.start AS departure, trip.at AS arrival, trip.at - trip.start AS travel_time,
       trip.stops AS stops
ORDER BY travel_time, departure
LIMIT 1
