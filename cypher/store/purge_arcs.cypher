// Delete a batch of the relationships that belong to no network and to no load under way.
MATCH (v:TsepHidden)
WHERE NOT EXISTS { (:TsepLoad {revision: v.revision}) }
MATCH (v)-[arc]->()
WITH arc LIMIT $batch
DELETE arc
RETURN count(*) AS deleted
