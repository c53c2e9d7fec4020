// The size and the time span of a network.
WITH 'tsep-demo' AS network
MATCH {{vertex}}
CALL (v) {
  MATCH {{arc}}
  RETURN count(*) AS arcs, min({{departure}}) AS first, max({{arrival}}) AS last
}
RETURN count(v) AS vertices, sum(arcs) AS arcs, min(first) AS first_departure, max(last) AS last_arrival
