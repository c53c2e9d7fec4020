"""Copy the texts in `cypher/shared` into the library's queries, between their marks.

Each query must paste into Neo4j Browser as it stands, so it cannot refer to another file.
With `--check`, nothing is written, and a query that is out of date is an error.
"""

import re
import sys
from pathlib import Path

CYPHER = Path(__file__).parents[1] / "cypher"
MARKED = re.compile(r"^(// Begin (\S+)\n).*?^(?=// End \2$)", re.MULTILINE | re.DOTALL)


def assembled(query: str) -> str:
    return MARKED.sub(lambda mark: mark[1] + (CYPHER / f"{mark[2]}.cypher").read_text(), query)


def main() -> None:
    for path in sorted(CYPHER.glob("library/*.cypher")):
        query = assembled(path.read_text())
        if query != path.read_text():
            if "--check" in sys.argv:
                sys.exit(f"{path} differs from cypher/shared. Edit that, and run make format.")
            path.write_text(query)


if __name__ == "__main__":
    main()
