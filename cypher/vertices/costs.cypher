// The vertices that have a cost, with it.
MATCH {{vertex}}
WHERE v[$property] IS NOT NULL
RETURN {{v_id}} AS id, v[$property] AS cost
