// The types of the vertices' ids, each with a count and an example. A missing id has the type NULL.
MATCH {{vertex}}
RETURN valueType(v[$id]) AS type, count(*) AS count, min(elementId(v)) AS example
