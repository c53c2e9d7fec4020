// Record the solve behind a timeline. Its id keeps a retry from recording it twice.
MERGE (run:TsepRun {id: $run.id})
SET run = $run, run.written_at = datetime()
