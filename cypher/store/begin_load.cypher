// Record a load under way. It counts the batches, so that a retry cannot apply one twice.
MERGE (load:TsepLoad {revision: $revision})
ON CREATE SET load.batches = 0
