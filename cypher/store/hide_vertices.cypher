// Take a network's vertices out of sight. Their arcs are deleted afterwards, in batches.
MATCH (v:Vertex {network: $network})
REMOVE v:Vertex, v.network, v.revision
SET v:TsepHidden
