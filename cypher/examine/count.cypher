// How many nodes have a label, or relationships a type. Neo4j keeps these counts.
MATCH {{counted}}
RETURN count(*) AS count
