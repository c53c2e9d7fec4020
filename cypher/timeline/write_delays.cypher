// Put on each vertex the mean delay of its riders during some works, and the share who are stranded.
UNWIND $delays AS row
MATCH {{vertex}} WHERE elementId(v) = row.key AND {{v_id}} = row.id
SET v.{{delay}} = row.delay, v.{{stranded}} = row.stranded
RETURN count(v) AS written
