// Every arc that a user's own query returns, in the form of `departures`.
CALL () {
  {{every_arc}}
  WITH *, {{departure}} AS departure
  {{each_hop}}
  RETURN v, w, collect(departure) AS departures, collect({{arrival}}) AS arrivals,
         collect({{trip}}) AS trips, collect({{line}}) AS lines, collect({{position}}) AS positions,
         collect({{boards}}) AS boards, collect({{alights}}) AS alights
}
RETURN {{v_id}} AS source, elementId(v) AS source_key, {{w_id}} AS target, elementId(w) AS target_key,
       departures, arrivals, trips, lines, positions, boards, alights
