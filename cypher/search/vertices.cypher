// Every vertex of a network, with the key by which the searches seek it.
MATCH (v:Vertex {network: $network})
RETURN elementId(v) AS key, v.id AS id, v.name AS name, v.lat AS lat, v.lon AS lon,
       v.aliases AS aliases
