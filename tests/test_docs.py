import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_file_that_the_docs_name_exists():
    text = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    named = set(re.findall(r"`([a-z_]+/[\w/]+\.(?:py|cypher))`", text))
    assert len(named) > 20
    assert {name for name in named if not (ROOT / name).exists()} == {
        name for name in named if (ROOT / "tsep_neo4j" / name).exists()
    }
