// Create vertices under a label that no reader looks at.
UNWIND $vertices AS vertex
CREATE (v:TsepHidden {revision: $revision})
SET v += vertex
