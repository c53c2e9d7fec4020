"""The answer to `stress`: the incidents that make riders late, alone and together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from tsep_neo4j.journeys.stress.incidents import Asset, Kind
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.datetimes import with_datetimes
from tsep_neo4j.model.answer.harm import Harm, HoursRow, hours_row, rounded
from tsep_neo4j.model.answer.rows import FORMAT_VERSION, ends_row, frame, one_or_all, scenario_row
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.network import PlaceRow, Vertices
from tsep_neo4j.model.question import Interval, Query
from tsep_neo4j.model.question.demand import Counting, LeftOut, Period
from tsep_neo4j.model.question.works import Vehicles
from tsep_neo4j.study.stress.rates import YearlyLoss
from tsep_neo4j.study.window_edges import WindowEdges

_HARM_KEYS = "late", "stranded", "delay", "hours"


class IncidentRow(PlaceRow, HoursRow, total=False):
    vertex: str | None
    to: str | None
    line: str | None
    start: int
    end: int
    late: float
    stranded: float
    delay: float
    start_time: str
    end_time: str
    to_name: str
    stops: list[str]
    vehicles: Vehicles
    per_year: float
    yearly_hours: float
    yearly_stranded: float


class WorstRow(HoursRow):
    k: int
    incidents: list[IncidentRow]
    late: float
    stranded: float
    delay: float
    upper_bound: float
    status: str


class Incident(NamedTuple):
    """An `asset` that is closed for an `interval`, and the `harm` that this does alone."""

    asset: Asset
    interval: Interval
    harm: Harm


class WorstSet(NamedTuple):
    """The worst set of at most `k` `incidents` that was found, and the `harm` they do together.

    It is proved that no set of that size makes more than `upper_bound` riders late.
    """

    k: int
    incidents: list[Incident]
    harm: Harm
    upper_bound: float

    @property
    def late(self) -> float:
        return self.harm.late

    @property
    def status(self) -> Status:
        return Status.OPTIMAL if self.upper_bound <= self.late else Status.FEASIBLE


@dataclass(frozen=True, kw_only=True, repr=False)
class Stress(Answer):
    """The answer to `stress`. Riders are counted in the pairs' weights, and times in steps.

    An incident closes one stop, station, link or line for a while.

    Attributes:
        between: When incidents start, with the end left out; None if that is the window.
        vehicles: What an incident does to the vehicles that meet it.
        tried: How many incidents were tried, each on its own.
        incidents: The incidents that delay or strand anyone, with the worst first.
        curve: If `k` was given, the worst set of 1, 2 and so on up to `k` incidents.
        worst: The worst set of up to `k` incidents. With `harden`, it is the worst set that is left
            once the `protected` stops, links or lines cannot be closed.
        delayed_riders: How many riders arrive later than usual, by however little, in the `worst`
            set or else in the worst incident. It is 0 if that makes nobody late.
        window_edges: Between which times an incident meets the riders that it really would.
        yearly: If `rates` were given, what each asset's incidents cost in a year, the most first.
        status: Whether the worst set, or with `harden` the choice of protection, is proved.

    Example:
        >>> arcs = [("s", "z", 0), ("s", "z", 50)]
        >>> tsep.stress(arcs, "s", "z", until=1).to_frame()[["vertex", "start", "end", "delay"]]
          vertex  start  end  delay
        0      s      0   29   50.0
    """

    query: Query
    counting: Counting
    close: Kind
    lasts: int
    starts: list[int]
    tried: int
    riders: float
    incidents: list[Incident]
    curve: list[WorstSet]
    worst: WorstSet | None
    harden: int | None
    protected: list[Asset]
    # What `protect=` kept from being closed, as it was named. `protected` is what `harden` chose.
    exempt: Sequence[str] = ()
    between: Period | None = None
    vehicles: Vehicles = "resume"
    delayed_riders: float = 0
    window_edges: WindowEdges = WindowEdges()  # noqa: RUF009
    yearly: list[YearlyLoss] | None = None
    status: Status
    seconds: float
    vertices: Vertices
    clock: Clock | None

    _finding_builder = "tsep_neo4j.study.stress.finding:finding_of"

    @property
    def base_late(self) -> float | None:
        """How many riders the worst set makes late with nothing protected; None without `k`."""
        return self.curve[-1].late if self.curve else None

    @property
    def yearly_hours(self) -> float | None:
        """The hours that all the incidents of a year cost; None without `rates`."""
        return None if self.yearly is None else rounded(math.fsum(y.hours for y in self.yearly))

    @property
    def closes_stops(self) -> bool:
        """Whether the incidents close stops or stations, and not links or lines."""
        return self.close in ("stops", "stations")

    @property
    def left_out(self) -> LeftOut:
        """The weight of the listed riders that `riders` does not count, by the reason why."""
        return self.counting.intake.left_out_beside(self.riders)

    @cached_property
    def by_asset(self) -> dict[Asset, Incident]:
        """The worst incident of each stop, link or line that has any, the worst first."""
        worst: dict[Asset, Incident] = {}
        for incident in self.incidents:
            worst.setdefault(incident.asset, incident)
        return worst

    @property
    def by_stop(self) -> dict[str, IncidentRow]:
        """The worst incident of each stop by its id, as `DatabaseGraph.write_stress` takes it.

        Every stop of a station has the station's incident.
        """
        own = self.by_asset.items() if self.closes_stops else ()
        return {stop: self.row(incident) for asset, incident in own for stop in asset.stops}

    def row(self, incident: Incident) -> IncidentRow:
        asset, interval, harm = incident
        row = IncidentRow(vertex=asset.vertex, to=asset.to, line=asset.line)
        row |= {"start": interval.start, "end": interval.end}
        row |= {"late": harm.late, "stranded": harm.stranded, "delay": harm.delay}
        if self.clock is not None:
            row["start_time"] = self.clock.format(interval.start)
            row["end_time"] = self.clock.format(interval.end, end=True)
        row = {**row, **self._asset_row(asset), **hours_row(harm.delay, self.clock)}
        # With this column, `impact` treats the vehicles of a saved table as the stress test did.
        return row if self.vehicles == "resume" else row | {"vehicles": self.vehicles}

    def _asset_row(self, asset: Asset) -> IncidentRow:
        row = IncidentRow(vertex=asset.vertex, to=asset.to, line=asset.line)
        if asset.to is not None and (name := self.vertices.name(asset.to)):
            row["to_name"] = name
        if self.close == "stations":
            row["stops"] = list(asset.stops)
        return row if asset.vertex is None else {**row, **self.vertices.place(asset.vertex).shown()}

    @cached_property
    def _yearly_rows(self) -> dict[Asset, IncidentRow]:
        return {
            asset: self._asset_row(asset)
            | {"per_year": per_year, "yearly_hours": hours, "yearly_stranded": stranded}
            for asset, per_year, hours, stranded in self.yearly or ()
        }

    def to_frame(self) -> pd.DataFrame:
        """Return the worst set if `k` was given, and else every incident. `impact` reads both.

        With `rates` and no `k`, the table has the yearly loss of each asset instead.
        """
        if self.yearly and not self.worst:
            return frame(list(self._yearly_rows.values()))
        rows = list(map(self.row, (self.worst or self).incidents))
        table = frame(rows, vertex=str, to=str, line=str, start=int, end=int)
        table = with_datetimes(table, self.clock)
        # What each does alone would pass for its part of the whole.
        return table.drop(columns=list(_HARM_KEYS), errors="ignore") if self.worst else table

    def to_points(self) -> list[dict[str, object]] | None:
        """Return each stop's or link's worst incident. A link stands midway between its ends."""
        if self.close == "lines":
            return None
        chosen = {each.asset: each for each in self.worst.incidents} if self.worst else {}
        points = []
        for asset, incident in (chosen | self.by_asset).items():
            point: dict[str, object] = {**self.row(incident), **self._yearly_rows.get(asset, {})}
            places = [self.vertices.place(stop).shown() for stop in asset.ends]
            if all("lat" in place and "lon" in place for place in places):
                point["lat"] = sum(place["lat"] for place in places) / len(places)
                point["lon"] = sum(place["lon"] for place in places) / len(places)
            if self.worst:
                point |= {"in_worst_set": asset in chosen, "protected": asset in self.protected}
            points.append(point)
        return points

    def to_dict(self) -> dict[str, Any]:
        """The document that `tsep stress --json` prints."""
        query = self.query
        ends = ends_row(query.sources, query.targets, self.vertices)
        document: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "status": self.status.value,
            "riders": self.riders,
            **self.counting.intake.to_dict(self.left_out),
            **{key: end for key, end in ends.items() if end},
            **scenario_row(query, self.clock),
            "close": self.close,
            "vehicles": self.vehicles,
            "lasts": self.lasts,
            "late_after": self.counting.late,
            **(self.counting.people.to_dict() if self.counting.people else {}),
            **(self.counting.profile.to_dict() if self.counting.profile else {}),
            **({"between": list(self.between)} if self.between else {}),
            "tried": self.tried,
            "seconds": round(self.seconds, 4),
            **self._caveats_row(),
        }
        if self.harden:
            names = (asset.line or asset.ends for asset in self.protected)
            document["protected"] = [n if isinstance(n, str) else one_or_all(n) for n in names]
            document["base_late"] = self.base_late
        if self.worst:
            document["worst"] = self._worst_row(self.worst)
            document["curve"] = list(map(self._worst_row, self.curve))
        if self.yearly is not None:
            document["yearly_hours"] = self.yearly_hours
            document["assets"] = list(self._yearly_rows.values())
        return document | {"incidents": list(map(self.row, self.incidents))}

    def _worst_row(self, worst: WorstSet) -> WorstRow:
        return WorstRow(
            k=worst.k,
            incidents=list(map(self.row, worst.incidents)),
            late=worst.late,
            stranded=worst.harm.stranded,
            delay=worst.harm.delay,
            **hours_row(worst.harm.delay, self.clock),
            upper_bound=worst.upper_bound,
            status=worst.status.value,
        )
