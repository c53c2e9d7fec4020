// A retry that overtakes its first attempt must wait for it.
CREATE CONSTRAINT tsep_batch IF NOT EXISTS
FOR (batch:TsepBatch) REQUIRE (batch.revision, batch.number) IS UNIQUE
