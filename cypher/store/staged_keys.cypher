// The keys of the vertices that a load has staged.
MATCH (v:TsepHidden {revision: $revision})
RETURN v.id AS id, elementId(v) AS key
