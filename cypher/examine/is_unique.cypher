// Whether every node of some labels has a value of a property, and no two have the same.
MATCH (v:{{labels}})
RETURN count(v) = count(DISTINCT toStringOrNull(v.{{id}}))
