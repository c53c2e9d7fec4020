"""Saying what a long step is doing. The command shows each message in place of the last."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

ACTIVITY = logging.getLogger("tsep_neo4j.activity")


@contextmanager
def activity() -> Iterator[None]:
    """Take the last message away when a step ends."""
    try:
        yield
    finally:
        ACTIVITY.info("")
