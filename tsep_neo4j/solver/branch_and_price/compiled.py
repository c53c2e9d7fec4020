"""Compiling the inner loops with numba."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from tsep_neo4j.solver.anytime import COMPILING, COMPILING_NOTICE

logger = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., object])


class _Timekeeper(event.Listener):
    """Times the compiling of our own functions, and explains the pause once."""

    def on_start(self, started: Any) -> None:
        if _is_ours(started):
            if not COMPILING.seconds:
                logger.warning(COMPILING_NOTICE)
            COMPILING.start()

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended):
            COMPILING.stop()


def _is_ours(compilation: Any) -> bool:
    return bool(compilation.data["dispatcher"].__module__.startswith("tsep_neo4j"))


event.register("numba:compile", _Timekeeper())  # type: ignore[no-untyped-call]


def compiled(function: F) -> F:
    """Compile on first call, keep the machine code on disk, and run without Python's lock."""
    try:
        return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:
        # There is no folder to keep it in, so each process compiles for itself.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
