// Delete a batch of the relationships at the vertices that `purge_vertices` will take next.
MATCH (v:TsepHidden)
WHERE NOT EXISTS { (:TsepLoad {revision: v.revision}) }
WITH v LIMIT $batch
MATCH (v)-[arc]-()
WITH DISTINCT arc LIMIT $batch
DELETE arc
RETURN count(*) AS deleted
