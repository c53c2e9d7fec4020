// The solves that were written back, the latest first.
WITH 'tsep-demo' AS network
MATCH (run:TsepRun {network: network})
RETURN toString(run.written_at) AS written_at, run.property AS property, run.source AS source,
       run.target AS target, run.deadline AS deadline, run.status AS status, run.length AS length,
       run.lower_bound AS lower_bound
ORDER BY run.written_at DESC
