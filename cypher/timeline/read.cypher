// A stored timeline, and whether one was ever written: an empty timeline marks no vertex.
RETURN COLLECT {
         MATCH (v:Vertex {network: $network})
         WHERE v.separator_start IS NOT NULL OR v.separator_end IS NOT NULL
         RETURN [v.id, v.separator_start, v.separator_end]
       } AS intervals,
       EXISTS { (:TsepRun {network: $network, property: $property}) } AS recorded
