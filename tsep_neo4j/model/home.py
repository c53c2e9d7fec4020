"""Where the package keeps its own files."""

import os
from pathlib import Path

from platformdirs import user_data_path


def tsep_home() -> Path:
    return Path(os.environ.get("TSEP_HOME") or user_data_path("tsep-neo4j")).expanduser().resolve()
