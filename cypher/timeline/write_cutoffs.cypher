// Put on each vertex the least closure that cuts it off. A value that is null is not stored.
UNWIND $cutoffs AS cutoff
MATCH {{vertex}} WHERE elementId(v) = cutoff.key AND {{v_id}} = cutoff.id
SET v.{{status}} = cutoff.status, v.{{length}} = cutoff.length, v.{{cost}} = cutoff.cost
RETURN count(v) AS written
