"""The hours that incidents cost in a year, given how often they happen at each asset."""

import math
import re
from collections import defaultdict
from numbers import Real
from typing import NamedTuple

import numpy as np

from tsep_neo4j import wording
from tsep_neo4j.api.lines import line_called
from tsep_neo4j.api.question import Question, reading
from tsep_neo4j.formats.questions.rates import RateRow, read_rates
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.formats.tables.totals import is_total
from tsep_neo4j.journeys.stress.incidents import Asset, Incidents, Kind
from tsep_neo4j.journeys.stress.scan import DELAY, STRANDED
from tsep_neo4j.journeys.works import joining
from tsep_neo4j.model.answer.harm import hours_of, rounded
from tsep_neo4j.model.arrays import Floats
from tsep_neo4j.model.caveats import caveat, major_caveat
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.question.demand import MAX_WEIGHT
from tsep_neo4j.model.question.window import NO_CLOCK

_A_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


class YearlyLoss(NamedTuple):
    """What the incidents of one `asset` cost in a year, if they happen one at a time.

    Attributes:
        per_year: How many incidents the asset has in a year.
        hours: The hours that riders lose: `per_year` times the mean over all the starts.
        stranded: The riders who are left with no journey, whose time `hours` does not hold.
    """

    asset: Asset
    per_year: float
    hours: float
    stranded: float


def incidents_per_year(
    rates: "Tabular | float", question: Question, assets: list[Asset], close: Kind
) -> Floats:
    """Read the `rates=` of a stress test, and return the rate of each of its `assets`."""
    scenario = question.scenario
    if scenario.clock is None:
        raise InputError(f"`rates=` counts the hours lost in a year, but {NO_CLOCK}")
    if isinstance(rates, Real) or (isinstance(rates, str) and _A_NUMBER.fullmatch(rates.strip())):
        if isinstance(rates, bool) or not 0 <= float(rates) < MAX_WEIGHT:
            raise InputError(f"`rates=` cannot be {rates}. Give the incidents a year, such as 2.5.")
        return np.full(len(assets), float(rates))
    rows = read_rates(rates, reading(question.keywords))  # type: ignore[arg-type]
    return _of_rows(_of_the_kind(rows, close), scenario.whole_network, assets, close)


def yearly_losses(
    incidents: Incidents, harm: Floats, per_year: Floats, clock: Clock
) -> list[YearlyLoss]:
    """Return the yearly loss of each asset, the greatest first.

    Args:
        harm: A column for each incident, with the rows `LATE`, `STRANDED` and `DELAY`.
    """
    yearly = harm.reshape(len(harm), len(incidents.assets), -1).mean(axis=2) * per_year
    columns = per_year.tolist(), yearly[DELAY].tolist(), yearly[STRANDED].tolist()
    losses = (
        YearlyLoss(asset, rate, hours_of(delay, clock), rounded(stranded))
        for asset, rate, delay, stranded in zip(incidents.assets, *columns, strict=True)
    )
    return sorted(losses, key=lambda loss: (-loss.hours, -loss.stranded))


def _of_the_kind(rows: list[RateRow], close: Kind) -> list[RateRow]:
    """Keep the rows that name the kind of asset which the incidents close."""
    wanted = "stops" if close == "stations" else close
    kinds = ["links" if row.to else "stops" if row.vertex else "lines" for row in rows]
    if wanted not in kinds:
        raise InputError(
            f"{rows[0].where}: the rates are those of {kinds[0]}, and the incidents close {close}. "
            f"Give `close='{kinds[0]}'`."
        )
    if others := [row for row, kind in zip(rows, kinds, strict=True) if kind != wanted]:
        caveat(f"{_rows_from(others)} not used, since the incidents close {close}.")
    return [row for row, kind in zip(rows, kinds, strict=True) if kind == wanted]


def _of_rows(rows: list[RateRow], network: Network, assets: list[Asset], close: Kind) -> Floats:
    """Add up the rates of the rows that name each asset. An asset that none names has 0."""
    position = {
        name: index
        for index, asset in enumerate(assets)
        for name in ([frozenset(asset.ends)] if asset.to else asset.stops or [asset.line])
    }
    rates: dict[int, list[float]] = defaultdict(list)
    idle = []
    for row in rows:
        try:
            named = {position[name] for name in _names_in(row, network) if name in position}
        except InputError as error:
            # A stop may be called Total too, so a row counts as a sum only if it names nothing.
            if is_total(row.vertex or row.line):
                continue
            raise InputError(f"{row.where}: {error}") from None
        idle += [] if named else [row]
        for index in named:
            rates[index].append(row.per_year)
    if idle:
        caveat(f"{_rows_from(idle)} not used: what is named is protected, or has no ride then.")
    if repeated := sum(len(own) > 1 for own in rates.values()):
        caveat(f"Of the {close}, {repeated:,} have several rows of rates, which are added up.")
    if unnamed := len(assets) - len(rates):
        major_caveat(
            f"The rates leave out {unnamed:,} of the {len(assets):,} {close}, so the yearly hours "
            "count no incident there."
        )
    return np.array([math.fsum(rates[index]) for index in range(len(assets))])


def _names_in(row: RateRow, network: Network) -> list[str | frozenset[str]]:
    """Resolve a row to the name of a line, the ids of stops, or the two ids of each link."""
    if not row.vertex:
        return [line_called(network.hops, row.line)]
    stops = network.vertices.find_all(row.vertex, loosely=False)
    if not row.to:
        return list(stops)
    others = network.vertices.find_all(row.to, loosely=False)
    if not joining(network, stops, others).any():
        raise InputError(f"No ride joins {row.vertex} and {row.to} with no stop between.")
    return [frozenset((stop, other)) for stop in stops for other in others]


def _rows_from(rows: list[RateRow]) -> str:
    """Begin a sentence about some rows, such as `rates.csv, line 4 and 2 more rows are`."""
    more = f"and {wording.count(len(rows) - 1, 'more row')} are" if rows[1:] else "is"
    return f"{rows[0].where} {more}"
