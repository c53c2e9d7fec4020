// What failed loads and drops have left: how many vertices, and the names that they were for.
// The `unlisted` names have no network, so any vertices that bear them are left over too.
WITH COLLECT { MATCH (load:TsepLoad) WHERE load.network IS NOT NULL RETURN DISTINCT load.network } AS names
WITH names, [name IN names WHERE NOT EXISTS { (:TsepNetwork {name: name}) }] AS unlisted
RETURN COUNT { (:TsepHidden) } + COUNT { UNWIND unlisted AS name MATCH (:Vertex {network: name}) } AS hidden,
       names, unlisted
