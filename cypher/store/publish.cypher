// Turn the staged vertices into the network.
CREATE (n:TsepNetwork)
SET n = $record
WITH n
MATCH (v:TsepHidden {revision: n.revision})
REMOVE v:TsepHidden, v.revision
SET v:Vertex, v.network = n.name
