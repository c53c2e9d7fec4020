// Delete the records of a timeline that has been removed.
MATCH (run:TsepRun {network: $network, property: $property})
DETACH DELETE run
RETURN count(*) AS runs
