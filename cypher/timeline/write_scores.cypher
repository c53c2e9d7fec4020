// Put on each vertex how many pairs' timelines close it, and for how many steps in all.
UNWIND $scores AS score
MATCH {{vertex}} WHERE elementId(v) = score.key AND {{v_id}} = score.id
SET v.{{pairs}} = score.pairs, v.{{steps}} = score.steps
RETURN count(v) AS written
