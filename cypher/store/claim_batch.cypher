// Record a batch in the transaction that applies it, and say whether this attempt is the first,
// so that a retry cannot apply it twice. No row means that the load was abandoned.
MATCH (:TsepLoad {revision: $revision})
MERGE (batch:TsepBatch {revision: $revision, number: $batch})
ON CREATE SET batch.attempt = $attempt
RETURN batch.attempt = $attempt AS new
