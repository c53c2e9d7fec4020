"""The small tables that go with a question: costs, pairs and closures."""
