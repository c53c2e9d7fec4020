// Count batch number $batch, and say whether it is new. No row means that the load was abandoned.
MATCH (load:TsepLoad {revision: $revision})
SET load.batches = load.batches  // Takes the write lock before the count is read.
WITH load, load.batches = $batch AS new
SET load.batches = load.batches + toInteger(new)
RETURN new
