// Every simple path within a deadline, of at most `hops` arcs. Longer paths are left out.
// Their number explodes on a timetable, so keep the window short; `tsep paths` has no such bound.
// Rules: the paper's. Nobody walks, a change takes no time, and the feed's rules are ignored.
WITH 'tsep-demo' AS network,
     'S01' AS source,
     'S06' AS target,
     25 AS deadline,
     8 AS hops,
     null AS since,
     null AS until
WITH *, [] + source AS sources, [] + target AS targets
MATCH (s:Vertex {network: network})-[first:ARC]->(next)
WHERE s.id IN sources AND NOT next.id IN sources
  AND coalesce(first.departure >= since, true) AND coalesce(first.departure < until, true)
  AND first.arrival - first.departure <= deadline AND hops >= 1
WITH *, reduce(
  paths = [{v: next, at: first.arrival, stops: [s.id, next.id], times: [first.departure]}],
  hop IN range(2, hops) | [path IN paths WHERE path.stops[-1] IN targets] + COLLECT {
    UNWIND [open IN paths WHERE NOT open.stops[-1] IN targets] AS path
    WITH path, path.v AS here
    MATCH (here)-[arc:ARC]->(w)
    WHERE arc.departure >= path.at AND arc.arrival - first.departure <= deadline
      AND coalesce(arc.departure < until, true) AND NOT w.id IN path.stops + sources
    RETURN {v: w, at: arc.arrival, stops: path.stops + w.id, times: path.times + arc.departure}
  }) AS paths
UNWIND [path IN paths WHERE path.v.id IN targets] AS path
RETURN first.departure AS departure, path.at AS arrival, path.stops AS stops,
       path.times AS departures
ORDER BY departure, arrival, stops, departures
