"""Write the path and the SHA-256 of each jar of each Neo4j release, as Maven resolves them."""

import tempfile
from pathlib import Path

from tsep_neo4j.database.local.jars import PINS, copy_with_maven, sha256
from tsep_neo4j.database.local.java import find_java
from tsep_neo4j.database.local.server import RELEASES


def main() -> None:
    for version, (_, javas) in RELEASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "repository")
            copy_with_maven(version, folder, find_java(javas), "-Dmdep.useRepositoryLayout")
            jars = sorted(folder.rglob("*.jar"))
            lines = (f"{sha256(jar)}  {jar.relative_to(folder).as_posix()}\n" for jar in jars)
            (PINS / f"{version}.sha256").write_text("".join(lines))


if __name__ == "__main__":
    main()
