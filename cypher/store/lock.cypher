// Let one load or drop run at a time. The transaction is never committed, so the lock ends with
// its holder, however that ends, and leaves nothing behind.
MERGE (:TsepLock {name: 'networks'})
