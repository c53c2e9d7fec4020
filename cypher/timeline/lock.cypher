// Make write-backs take turns, by a write to one agreed vertex that changes nothing.
MATCH (v:Vertex {network: $network}) WHERE elementId(v) = $vertex.key AND v.id = $vertex.id
SET v.separator_start = v.separator_start
