// Delete a batch of the vertices that belong to no network and to no load under way.
MATCH (v:TsepHidden)
WHERE NOT EXISTS { (:TsepLoad {revision: v.revision}) }
WITH v LIMIT $batch
DETACH DELETE v
RETURN count(*) AS deleted
