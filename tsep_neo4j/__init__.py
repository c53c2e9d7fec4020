"""Find the least closure of stops that blocks every timely journey in a timetable."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tsep_neo4j.api.generate import generate
    from tsep_neo4j.api.graphs import export, info
    from tsep_neo4j.api.paths import count_walks, paths
    from tsep_neo4j.api.solve import solve
    from tsep_neo4j.api.verify import verify
    from tsep_neo4j.database.client import Database, connect
    from tsep_neo4j.database.graph import DatabaseGraph
    from tsep_neo4j.database.own.projection import Projection
    from tsep_neo4j.database.store.network import StoredNetwork
    from tsep_neo4j.formats.reader import read
    from tsep_neo4j.model.errors import DatabaseError, InputError, SolverError, TsepError
    from tsep_neo4j.model.journey import Arc, Journey
    from tsep_neo4j.model.network import Network
    from tsep_neo4j.model.result import Progress, Result, Status, Verdict
    from tsep_neo4j.model.timeline import Interval, Timeline
    from tsep_neo4j.report.saving import make_report, save
    from tsep_neo4j.study.rank import Ranking, rank
    from tsep_neo4j.study.sweep import Sweep, sweep

__all__ = [
    "Arc",
    "Database",
    "DatabaseError",
    "DatabaseGraph",
    "InputError",
    "Interval",
    "Journey",
    "Network",
    "Progress",
    "Projection",
    "Ranking",
    "Result",
    "SolverError",
    "Status",
    "StoredNetwork",
    "Sweep",
    "Timeline",
    "TsepError",
    "Verdict",
    "connect",
    "count_walks",
    "export",
    "generate",
    "info",
    "make_report",
    "paths",
    "rank",
    "read",
    "save",
    "solve",
    "sweep",
    "verify",
]

# Names load on first use, so that `tsep --help` does not wait for numpy, pandas or the driver.
_MODULES = {
    "api.graphs": ("export", "info"),
    "api.paths": ("count_walks", "paths"),
    "api.generate": ("generate",),
    "api.solve": ("solve",),
    "api.verify": ("verify",),
    "database.client": ("Database", "connect"),
    "database.graph": ("DatabaseGraph",),
    "database.projection": ("Projection",),
    "database.stored": ("StoredNetwork",),
    "formats.reader": ("read",),
    "model.errors": ("DatabaseError", "InputError", "SolverError", "TsepError"),
    "model.journey": ("Arc", "Journey"),
    "model.network": ("Network",),
    "model.result": ("Progress", "Result", "Status", "Verdict"),
    "model.timeline": ("Interval", "Timeline"),
    "report.entry": ("make_report", "save"),
    "study.rank": ("Ranking", "rank"),
    "study.sweep": ("Sweep", "sweep"),
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("tsep-neo4j")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
