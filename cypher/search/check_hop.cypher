// One step of the independent check, which works backwards from the target.
//
// Each goal lists, earliest first, pairs [by, finish]: whoever arrives there by the first time is
// at the target by the second. The target itself has no pairs: arriving there is finishing.
// $closed maps a vertex id to its intervals.
UNWIND $goals AS goal
MATCH (w) WHERE elementId(w) = goal.key
MATCH {{arc}}
WITH goal, v, w, {{departure}} AS departure, {{arrival}} AS arrival
WHERE departure >= goal.since AND departure < $until AND arrival <= goal.by
WITH v, w, departure, arrival, $closed[{{v_id}}] AS closed,
     CASE WHEN goal.pairs IS NULL THEN arrival
          ELSE head([pair IN goal.pairs WHERE arrival <= pair[0] | pair[1]]) END AS finish
WHERE finish <= departure + $deadline
  AND (closed IS NULL OR none(interval IN closed WHERE interval[0] <= departure <= interval[1]))
WITH v, w, finish, max([departure, arrival]) AS last
RETURN {{v_id}} AS source, {{w_id}} AS target, collect(last + finish) AS rides
