// Some relationships of one type, with their ends. If $labels has any, both ends have one of them.
MATCH (v)-[arc:{{type}}]->(w)
WHERE $labels = [] OR all(node IN [v, w] WHERE any(label IN labels(node) WHERE label IN $labels))
RETURN v, arc, w LIMIT $most
