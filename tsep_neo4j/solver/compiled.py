"""Compiling the inner loops with numba."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

logger = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., object])


class _Announcer(event.Listener):
    """Explains the pause on the first large solve after an installation."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("tsep_neo4j"):
            self.announced = True
            logger.info("Compiling the search (about ten seconds, only this once)")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())  # type: ignore[no-untyped-call]


def compiled(function: F) -> F:
    """Compile on first call, keep the machine code on disk, and run without Python's lock."""
    try:
        return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:
        # There is no folder to keep it in, so each process compiles for itself.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
