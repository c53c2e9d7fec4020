// The vehicles that end one trip and go on as another.
MATCH (v:Vertex {network: $network})-[link:CONTINUES]->(w)
RETURN v.id AS source, w.id AS target, link.from_trip AS from_trip, link.position AS position,
       link.to_trip AS to_trip, link.by_block AS by_block, link.by_transfers AS by_transfers
ORDER BY from_trip, to_trip
