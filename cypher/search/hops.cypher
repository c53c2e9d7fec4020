// The arcs that depart in [$since, $until), once for each vehicle on them. A row holds one pair of
// vertices, as in `arcs`.
//
// Each of $stops has the key of a vertex to leave, and perhaps the only times that are wanted.
UNWIND $stops AS stop
MATCH (v) WHERE elementId(v) = stop.key
CALL (v, stop) {
  MATCH {{arc}}
  WITH *, {{departure}} AS departure
  WHERE $since <= departure < $until AND (stop.times IS NULL OR departure IN stop.times)
  {{each_hop}}
  RETURN w, collect(departure) AS departures, collect({{arrival}}) AS arrivals,
         collect({{trip}}) AS trips, collect({{line}}) AS lines, collect({{position}}) AS positions,
         collect({{boards}}) AS boards, collect({{alights}}) AS alights
}
RETURN {{v_id}} AS source, {{w_id}} AS target, departures, arrivals, trips, lines, positions,
       boards, alights
