// Record a load or a drop under way. If it fails, the name tells whose vertices are left over.
MERGE (:TsepLoad {revision: $revision, network: $network})
