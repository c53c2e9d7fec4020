"""Leaving out the trips that have a fault, so that one of them does not refuse a whole feed."""

import logging
from collections.abc import Callable

import numpy as np

from tsep_neo4j.formats.tables.table import Table, shown
from tsep_neo4j.model.arrays import Ints, Mask
from tsep_neo4j.model.errors import InputError

logger = logging.getLogger(__name__)


class FaultyTrips:
    """Collects the trips to leave out. If `strict`, the first fault is an error instead."""

    def __init__(self, trips: int, strict: bool) -> None:
        self.mask = np.zeros(trips, dtype=bool)
        self.strict = strict
        self._first: InputError | None = None

    def add(self, table: Table, trip: Ints, faulty: Mask, fault: Callable[[int], str]) -> None:
        """Note the trips of the faulty rows. `fault` describes a row."""
        if self.strict:
            table.refuse(faulty, fault)
        if faulty.any():
            row = int(faulty.argmax())
            self._first = self._first or table.error(row, fault(row))
            self.mask[trip[faulty]] = True

    def numbers(self, table: Table, trip: Ints, role: str, parse: Callable[[str], int]) -> Ints:
        """Parse a column. A cell that cannot be parsed is a fault, and counts as 0."""
        column, values, faults = table.columns[role], [], {}
        for code, text in enumerate(column.values):
            try:
                values.append(parse(text))
            except ValueError as error:
                values.append(0)
                faults[code] = f"{shown(text)} {error}" if text else "is missing. Fill it in."
        faulty = np.isin(column.codes, list(faults))
        self.add(table, trip, faulty, lambda row: f"the {role} {faults[int(column.codes[row])]}")
        return np.array(values, dtype=np.int64)[column.codes]

    def report(self, running: int, *, rides_left: bool) -> None:
        """Warn of the trips that were left out, or refuse a feed that has no others."""
        if self._first is None:
            return
        if not rides_left:
            raise self._first
        logger.warning(
            "Faulty trips were left out (%d of %d); `strict=True` refuses them. The first: %s",
            *(self.mask.sum(), running, self._first),
        )
