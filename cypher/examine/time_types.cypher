// The types of some arcs' times, each with a count and an example. A missing time has the type NULL.
// Text is told apart by the first of $forms that it matches.
{{every_arc}}
WITH v, w, arc[$time] AS time LIMIT $limit
WITH v, w, time, CASE WHEN time IS :: LIST<ANY> THEN time[0] ELSE time END AS one
WITH v, w, valueType(time) AS type,
     CASE WHEN one IS :: STRING THEN [form IN $forms WHERE one =~ form[1]][0][0] END AS form
RETURN replace(type, 'STRING', coalesce(form, 'STRING')) AS type, count(*) AS count,
       min([{{v_id}}, {{w_id}}]) AS example
ORDER BY count DESC, type
