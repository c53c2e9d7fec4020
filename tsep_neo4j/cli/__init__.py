"""The `tsep` command: parse, call the API, print."""
