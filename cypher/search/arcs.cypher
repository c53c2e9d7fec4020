// The arcs that depart in [$since, $until). A row holds all the times of one pair of vertices,
// which the driver reads ten times faster than a row for each arc.
MATCH {{vertex}}
CALL (v) {
  MATCH {{arc}}
  WITH w, {{departure}} AS departure, {{arrival}} AS arrival
  WHERE $since <= departure < $until
  RETURN w, collect(departure) AS departures, collect(arrival) AS arrivals
}
RETURN {{v_id}} AS source, {{w_id}} AS target, departures, arrivals
