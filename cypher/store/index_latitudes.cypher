// Riders who walk need the vertices near a place, which this finds without a scan.
CREATE INDEX tsep_latitude IF NOT EXISTS FOR (v:Vertex) ON (v.network, v.lat)
