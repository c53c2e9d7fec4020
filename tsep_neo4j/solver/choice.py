"""Choosing the solver, and changing to HiGHS where Gurobi's licence gives out."""

import logging
from collections.abc import Callable
from functools import partial

from tsep_neo4j.solver.anytime import Standing
from tsep_neo4j.solver.program import LicenceError, Program

logger = logging.getLogger(__name__)

SOLVERS = ("auto", "gurobi", "highs")
NewProgram = Callable[[], Program]


def run_on(
    solver: str, seed: int, standing: Standing, search: Callable[[NewProgram], None]
) -> None:
    """Run a search, which keeps its own rows and incumbent and so can be run a second time."""
    if solver != "highs":
        try:
            standing.solver = "gurobi"
            return search(partial(_gurobi, seed))
        except LicenceError as error:
            if solver == "gurobi":
                raise
            logger.warning("%s; carrying on with HiGHS.", error.cause)
    standing.solver = "highs"
    return search(partial(_highs, seed))


def _gurobi(seed: int) -> Program:
    try:
        from tsep_neo4j.solver.gurobi import GurobiProgram
    except ImportError as error:
        raise LicenceError("Gurobi's package, gurobipy, cannot be loaded") from error
    return GurobiProgram(seed)


def _highs(seed: int) -> Program:
    from tsep_neo4j.solver.highs import HighsProgram

    return HighsProgram(seed)
