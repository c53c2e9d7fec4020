// Record a network, by which readers find it.
CREATE (n:TsepNetwork)
SET n = $record
