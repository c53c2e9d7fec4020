// What failed loads have left: how many hidden vertices, and the names that they were for.
RETURN COUNT { (:TsepHidden) } AS hidden,
       COLLECT { MATCH (load:TsepLoad) WHERE load.network IS NOT NULL RETURN load.network } AS names
