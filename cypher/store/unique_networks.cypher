// A name stands for one network.
CREATE CONSTRAINT tsep_network IF NOT EXISTS FOR (n:TsepNetwork) REQUIRE n.name IS UNIQUE
