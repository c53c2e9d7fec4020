// The records of the solves that were written under a name, on any graph, the latest first.
MATCH (run:TsepRun {property: $property})
RETURN properties(run) AS run
ORDER BY run.written_at DESC
