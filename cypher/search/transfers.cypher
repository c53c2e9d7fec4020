// The feed's rules for changing from one vertex to another, or within one.
MATCH (v:Vertex {network: $network})-[rule:TRANSFER]->(w)
RETURN v.id AS source, w.id AS target, rule.seconds AS seconds, rule.general AS general,
       rule.replaces AS replaces
ORDER BY source, target
