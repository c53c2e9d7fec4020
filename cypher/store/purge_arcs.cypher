// Delete a batch of the arcs that belong to no network and to no load under way.
MATCH (v:TsepHidden)
WHERE NOT EXISTS { (:TsepLoad {revision: v.revision}) }
MATCH (v)-[arc:ARC]->()
WITH arc LIMIT $batch
DELETE arc
RETURN count(*) AS deleted
