// Delete the records of a timeline that has been removed.
MATCH (run:TsepRun) WHERE run.id IN $runs
DETACH DELETE run
