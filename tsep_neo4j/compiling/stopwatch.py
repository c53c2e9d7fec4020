"""Measuring the time spent on compiling, so that time limits can leave it out."""

import time
from threading import Lock


class Stopwatch:
    """Adds up the time between `start` and `stop`. Overlapping spans count once."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._depth = 0
        self._since = self._total = 0.0

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.monotonic() - self._since if self._depth else 0)

    def start(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.monotonic()
            self._depth += 1

    def stop(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.monotonic() - self._since


# The time that this process has spent compiling this package's kernels, or waiting for its own
# workers to compile them.
COMPILING = Stopwatch()
COMPILING_NOTICE = (
    "Compiling the search for large problems. That takes up to half a minute once after an "
    "installation, and does not count against the time limit."
)
# The same news as a phrase, for a display of progress.
COMPILING_DELAY = "compiling the search, which takes up to half a minute once after installing"
