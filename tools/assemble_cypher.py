"""Write `cypher/library` from `cypher/templates`, as the queries stand for a stored network.

Each must paste into Neo4j Browser as it is, so it can have no placeholder and refer to no file.
With `--check`, nothing is written, and a query that is out of date is an error.
"""

import sys

from tsep_neo4j.database.cypher import FOLDER
from tsep_neo4j.database.library import LibraryQuery


def main() -> None:
    for query in LibraryQuery.all():
        path = FOLDER / "library" / f"{query.name}.cypher"
        if not path.exists() or path.read_text() != query.text:
            if "--check" in sys.argv:
                sys.exit(f"{path} differs from its template. Edit that, and run make format.")
            path.write_text(query.text)


if __name__ == "__main__":
    main()
