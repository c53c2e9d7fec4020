// Put on each vertex how many pairs' timelines close it, and for how many steps in all.
UNWIND $scores AS score
MATCH (v:Vertex {network: $network}) WHERE elementId(v) = score.key AND v.id = score.id
SET v.separator_pairs = score.pairs, v.separator_steps = score.steps
RETURN count(v) AS written
