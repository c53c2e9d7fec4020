// Forget the loads that have been halted.
MATCH (record:TsepLoad|TsepBatch)
DELETE record
