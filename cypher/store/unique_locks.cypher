// This constraint is what makes a second taker of the lock wait for the first.
CREATE CONSTRAINT tsep_lock IF NOT EXISTS FOR (lock:TsepLock) REQUIRE lock.name IS UNIQUE
