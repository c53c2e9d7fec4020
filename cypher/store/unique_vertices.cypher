// Networks share the database, so an id is unique only within its network.
CREATE CONSTRAINT tsep_vertex IF NOT EXISTS FOR (v:Vertex) REQUIRE (v.network, v.id) IS UNIQUE
