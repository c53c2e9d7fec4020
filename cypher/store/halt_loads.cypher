// The holder of the lock calls this, so any load on record is over, or must not go on.
MATCH (load:TsepLoad)
REMOVE load.revision
