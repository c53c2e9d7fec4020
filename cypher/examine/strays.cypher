// Relationships of the chosen types that have a chosen label at one end only, and so are no arcs.
MATCH {{vertex}} WHERE {{chosen}}
MATCH (v)-[arc]-(other)
WHERE type(arc) IN $types AND none(label IN labels(other) WHERE label IN $labels)
RETURN count(*) AS count, min({{v_id}}) AS example
