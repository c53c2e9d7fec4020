"""Networks that this package stores in Neo4j."""
