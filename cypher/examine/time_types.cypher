// The types of the arcs' times, each with a count and an example. A missing time has the type NULL.
MATCH {{vertex}}
MATCH {{arc}}
RETURN valueType(arc[$time]) AS type, count(*) AS count, min([{{v_id}}, {{w_id}}]) AS example
ORDER BY count DESC, type
