// The arcs that leave some vertices in [$since, $until), once for each vehicle on them. A row holds
// all those of one pair of vertices, which the driver reads ten times faster than a row for each.
//
// Each of $stops has the key of a vertex, and perhaps the only times that are wanted.
UNWIND $stops AS stop
MATCH (v) WHERE elementId(v) = stop.key
CALL (v, stop) {
  WITH v, stop.times AS times
  MATCH {{arc}}
  WITH *, {{departure}} AS departure
  WHERE $since <= departure < $until AND (times IS NULL OR departure IN times)
  {{each_hop}}
  RETURN w, collect(departure) AS departures, collect({{arrival}}) AS arrivals,
         collect({{trip}}) AS trips, collect({{line}}) AS lines, collect({{position}}) AS positions,
         collect({{boards}}) AS boards, collect({{alights}}) AS alights
}
RETURN {{v_id}} AS source, elementId(v) AS source_key, {{w_id}} AS target, elementId(w) AS target_key,
       departures, arrivals, trips, lines, positions, boards, alights
