// Extend the journeys under way by one arc, in time order and within the deadline.
//
// Each stop of $frontier lists its travellers as [start, from, until]: one who left the source at
// start takes the arcs that depart in [from, until), unless the stop is closed then. Of the arcs
// to one neighbour only the first to arrive matters, except into the target or with $everyArc.
UNWIND $frontier AS stop
MATCH (v) WHERE elementId(v) = stop.key
CALL (v, stop) {
  WITH v, stop.travellers AS travellers, stop.closed AS closed,
       stop.travellers[0][1] AS earliest, stop.travellers[-1][2] AS latest
  MATCH {{arc}}
  WITH travellers, closed, earliest, latest, w, {{departure}} AS departure, {{arrival}} AS arrival
  WHERE earliest <= departure < latest
    AND (closed IS NULL OR NOT closed[0] <= departure <= closed[1])
  WITH w, departure, arrival, [t IN travellers WHERE t[1] <= departure < t[2]][0][0] AS start
  WHERE arrival - start <= $deadline
  WITH w, start, min([arrival, departure]) AS first,
       CASE WHEN $everyArc OR elementId(w) IN $targets THEN [departure, arrival] END AS apart
  RETURN w, collect(start) AS starts,
         collect(first[1]) AS departures, collect(first[0]) AS arrivals
}
RETURN {{v_id}} AS source, {{w_id}} AS target, starts, departures, arrivals
