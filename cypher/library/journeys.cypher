// The journeys within a deadline that no other beats by leaving later and arriving as early.
// It has no bound on the hops: a simple path has fewer arcs than the network has vertices.
WITH 'tsep-demo' AS network,
     'S01' AS source,
     'S06' AS target,
     25 AS deadline,
     null AS since,
     null AS until
MATCH (s:Vertex {network: network, id: source}), (z:Vertex {network: network, id: target})
WITH *, COUNT { (:Vertex {network: network}) } AS rounds, COLLECT {
  MATCH (s)-[arc:ARC]->(w)
  WHERE coalesce(arc.departure >= since, true) AND coalesce(arc.departure < until, true)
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
    WITH deadline AS longest
    UNWIND range(0, size(trips) - 1) AS i
    WITH longest, trips[i] AS trip, trips[i].v AS here,
         CASE WHEN i > 0 AND trips[i - 1].v = trips[i].v THEN trips[i - 1].at END AS overtaken
    WHERE trip.new AND here <> z
    MATCH (here)-[arc:ARC]->(w)
    WHERE arc.departure >= trip.at AND coalesce(arc.departure < overtaken, true)
      AND coalesce(arc.departure < until, true) AND w <> s
      AND coalesce(arc.arrival - trip.start <= longest, true)
    RETURN {v: w, start: trip.start, at: arc.arrival, stops: trip.stops + w.id, new: true}
  } END) AS trips
WITH [trip IN trips WHERE trip.v = z AND trip.at - trip.start <= deadline] AS done
UNWIND done AS trip
WITH done, trip.start AS departure, trip.at AS arrival, min(trip.stops) AS stops
WHERE none(other IN done WHERE other.start >= departure AND other.at <= arrival
                           AND other.at - other.start < arrival - departure)
RETURN departure, arrival, arrival - departure AS travel_time, stops
ORDER BY departure
