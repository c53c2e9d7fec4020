"""The Neo4j server that this package fetches and runs."""
