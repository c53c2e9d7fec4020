// What is wrong with the arcs' times, and which steps they all fall on.
MATCH {{vertex}}
MATCH {{arc}}
WITH v, w, arc, {{departure}} AS departure, {{arrival}} AS arrival
WITH v, w, departure, arrival,
     CASE WHEN $lists AND size(arc[$departure]) <> size(arc[$arrival]) THEN 'uneven'
          WHEN NOT (-$largest <= departure <= $largest AND -$largest <= arrival <= $largest) THEN 'large'
          WHEN $whole AND (departure % 1 <> 0 OR arrival % 1 <> 0) THEN 'fraction'
          WHEN arrival < departure THEN 'backwards' END AS fault
RETURN fault, count(*) AS count, min([{{v_id}}, {{w_id}}]) AS example,
       min(departure) AS first, max(arrival) AS last,
       max(abs(departure % 60) + abs(arrival % 60)) = 0 AS minutes,
       max(abs(departure % 86400) + abs(arrival % 86400)) = 0 AS days
