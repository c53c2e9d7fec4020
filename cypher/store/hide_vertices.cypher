// Take up to $batch of a network's vertices out of sight. Their arcs are deleted afterwards.
MATCH (v:Vertex {network: $network})
WITH v LIMIT $batch
REMOVE v:Vertex, v.network, v.revision
SET v:TsepHidden
RETURN count(*) AS changed
