// What can be reached from a vertex by a time, and how early.
// It has no bound on the hops: a simple path has fewer arcs than the network has vertices.
// Rules: the paper's. Nobody walks, a change takes no time, and the feed's rules are ignored.
WITH 'tsep-demo' AS network,
     'S01' AS source,
     null AS since,
     450 AS time
MATCH (s:Vertex {network: network}) WHERE s.id IN [] + source
WITH network, since, time, collect(s) AS sources
// A round has three turns: take the new arrivals one arc further; sort; keep each vertex's first.
WITH *, COUNT { (:Vertex {network: network}) } AS rounds
WITH sources, reduce(stops = [s IN sources | {v: s, at: since, new: true}],
                     turn IN range(0, 3 * rounds - 1) | CASE
  WHEN none(stop IN stops WHERE stop.new) THEN stops
  WHEN turn % 3 = 0 THEN [stop IN stops | stop {.*, new: false}] + COLLECT {
    UNWIND [fresh IN stops WHERE fresh.new] AS stop
    WITH stop, stop.v AS here
    MATCH (here)-[arc:ARC]->(w)
    WHERE NOT w IN sources AND coalesce(arc.departure >= stop.at, true) AND arc.arrival <= time
    RETURN {v: w, at: arc.arrival, new: true}
  }
  WHEN turn % 3 = 1 THEN COLLECT { UNWIND stops AS one RETURN one ORDER BY one.v, one.at, one.new }
  ELSE [j IN range(0, size(stops) - 1) WHERE j = 0 OR stops[j - 1].v <> stops[j].v | stops[j]]
  END) AS stops
UNWIND [stop IN stops WHERE NOT stop.v IN sources] AS stop
RETURN stop.v.id AS vertex, stop.v.name AS name, stop.at AS arrival
ORDER BY arrival, vertex
