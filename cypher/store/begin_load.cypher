// Record a load under way, which keeps its hidden vertices from being purged.
MERGE (:TsepLoad {revision: $revision, network: $network})
