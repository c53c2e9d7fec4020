"""The two timetables that an `impact` compares: the baseline, and the timetable after."""

import datetime
from dataclasses import replace
from typing import Any, NamedTuple, cast

from tsep_neo4j import wording
from tsep_neo4j.api.added_lines import added_lines, in_memory
from tsep_neo4j.api.graphs import GraphLike, as_graph
from tsep_neo4j.api.keywords import RiderKeywords, ScenarioKeywords
from tsep_neo4j.api.nights import warn_of_other_days
from tsep_neo4j.api.points import with_places
from tsep_neo4j.api.question import reading, scenario_of
from tsep_neo4j.api.scenario import Graph, Scenario
from tsep_neo4j.formats.reader import paths_of, read
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.model.caveats import caveat, major_caveat
from tsep_neo4j.model.clock import MINUTE, format_duration
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import AddedLine, Network, Vertices
from tsep_neo4j.model.network.matching import matching_stops
from tsep_neo4j.model.network.modifications import with_lines, with_stops_of
from tsep_neo4j.model.network.vertices import natural_order
from tsep_neo4j.study.impact.plan import Versus
from tsep_neo4j.study.riders import Riders

_MOST_NAMED = 5


class Timetables(NamedTuple):
    """What the arguments of an `impact` say about the timetables before and after.

    Attributes:
        baseline: The graph on which riders travel as usual. It has no added line.
        other: The timetable after, if that is another one. It has no added line either.
        lines: The lines to add to the timetable after. Their new stops are in it already.
        name: What sentences call the `other` timetable.
    """

    baseline: GraphLike
    other: Network | None = None
    lines: tuple[AddedLine, ...] = ()
    name: str = ""

    @property
    def is_a_plan(self) -> bool:
        """Whether the timetable after may have rides that the baseline lacks."""
        return self.other is not None or bool(self.lines)


def timetables_of(
    graph: GraphLike,
    keywords: RiderKeywords,
    add: "Tabular | None",
    versus: "GraphLike | None",
    versus_date: str | datetime.date | None,
) -> Timetables:
    """Open the timetables that `impact` is given. The arguments are its own, but for `keywords`.

    Lines that the graph has had added already, as by `prepare`, count as `add=`.
    """
    prepared = scenario_of(graph, keywords) if isinstance(graph, Scenario) else None
    opened = prepared.graph if prepared else as_graph(graph, **vars(reading(keywords)))
    lines = opened.added if isinstance(opened, Network) else ()
    if add is None and versus is None and versus_date is None and not lines:
        return Timetables(prepared or opened)
    given = prepared.whole_network if prepared else in_memory(opened)
    baseline = with_lines(given, ())
    other, name = None, ""
    if versus is not None or versus_date is not None:
        if lines and add is None:
            raise InputError("Added lines apply to the other timetable. Give `add=` here.")
        other, name = _other_timetable(baseline, keywords, versus, versus_date)
    if add is not None:
        lines = added_lines(other or baseline, add, reading(keywords))
    if other is None:
        baseline = with_stops_of(baseline, lines)
    else:
        other = with_stops_of(with_lines(other, ()), lines)
    if prepared and baseline is not given:
        prepared = scenario_of(baseline, prepared.keywords)
    return Timetables(prepared or baseline, other, lines, name)


def scenario_after(timetables: Timetables, riders: Riders) -> tuple[Scenario, Versus | None]:
    """Return the timetable after, without works and added lines, ready for the same riders.

    A stop that the other timetable lacks becomes a point there, so its riders can walk to the stops
    nearby.
    """
    usual = riders.question.scenario
    if timetables.other is None:
        return usual, None
    rules = {k: v for k, v in usual.keywords.items() if k not in ("since", "until")}
    window = usual.query.since, usual.query.until
    scenario = scenario_of(timetables.other, cast(ScenarioKeywords, rules), saved_window=window)
    warn_of_other_days(scenario, scenario.query)
    before, after = usual.whole_network.vertices, timetables.other.vertices
    ends = matching_stops(before, after)
    unmatched = [stop for stop, own in ends.items() if not own]
    _tell_of_unmatched_stops(unmatched, before, timetables.name)

    homes = riders.counting.people.weights if riders.counting.people else {}
    others = [vertex for vertex in (*unmatched, *before.points) if vertex not in homes]
    for vertices, apart in ((others, False), (list(homes), True)):
        # An unmatched stop may have the id of an unrelated stop of the other timetable.
        ids = {v: f"before:{v}" if v in after.number else v for v in vertices}
        ends |= {vertex: (own,) for vertex, own in ids.items()}
        if places := {own: before.place(vertex) for vertex, own in ids.items()}:
            scenario = with_places(scenario, places, apart=apart)
    difference = _difference(usual.whole_network, timetables.other)
    return scenario, Versus(timetables.name, ends, unmatched, difference)


def _difference(baseline: Network, other: Network) -> str:
    """Say how many rides each timetable has, and which lines only one of them has.

    This shows, for example, that a feed lists a day's shuttles but still has the closed trains.
    """
    before, after = (set(network.hops.line_ids) for network in (baseline, other))
    rides = wording.count(len(baseline.hops), "ride")
    sentence = f"The baseline has {rides}, and the other timetable {len(other.hops):,}."
    for whose, lines in (("the baseline", before - after), ("the other", after - before)):
        if listed := wording.listed(sorted(lines, key=natural_order), _MOST_NAMED):
            sentence += f" Lines that only {whose} has: {listed}."
    return sentence


def _other_timetable(
    baseline: Network,
    keywords: RiderKeywords,
    versus: "GraphLike | None",
    date: str | datetime.date | None,
) -> tuple[Network, str]:
    """Open the timetable that `versus=` and `versus_date=` name, and return it with a name for it.

    A file is read with the options of the baseline, and for its service day unless `date` is given.
    """
    opened = as_graph(versus) if isinstance(versus, Scenario | Graph) else None
    if opened is not None and date is None:
        other = in_memory(opened)
    elif versus is None or opened is not None:
        read_from = getattr(baseline if opened is None else opened, "read_from", None)
        if read_from is None:
            raise InputError(
                "`versus_date=` reads another day of a feed, and this graph was not read from a "
                "file. Give the feed as `versus=` too."
            )
        other = _read(read_from.paths, {**read_from.keywords, "date": date})
    else:
        other = _read(versus, _reading_like(baseline, keywords, date))
    _require_the_same_clock(baseline, other)
    files = " and ".join(path.name for path in paths_of(versus))
    day = other.clock.date if other.clock else None
    if versus is None:
        return other, f"the timetable of {day}"
    return other, (f"the timetable {files}" if files else "the other timetable") + (
        f" on {day}" if day else ""
    )


def _reading_like(
    baseline: Network, keywords: RiderKeywords, date: str | datetime.date | None
) -> dict[str, Any]:
    """Return the keywords with which to read another timetable like the baseline."""
    clock = baseline.clock
    if baseline.read_from:
        options = dict(baseline.read_from.keywords)
    else:
        options = {name: own for name, own in vars(reading(keywords)).items() if own}
        options |= {"step": format_duration(clock.step)} if clock and clock.step != MINUTE else {}
    return options | {"date": date or (clock.date if clock else None)}


def _read(file: Any, options: dict[str, Any]) -> Network:
    try:
        return read(file, **options)
    except InputError as error:
        fault = str(error).replace("`date=`", "`versus_date=`")
        raise type(error)(f"The other timetable: {fault}") from None


def _require_the_same_clock(baseline: Network, other: Network) -> None:
    """Refuse two timetables in which the same step stands for different times of day."""
    one, two = (n.clock and replace(n.clock, date=None, offsets=()) for n in (baseline, other))
    if one != two or (one is None and baseline.time_scale != other.time_scale):
        raise InputError(
            "The two timetables count time differently. Read both with the same `step=`, and "
            "both with times of day or both with dates."
        )
    if baseline.time_scale == "rank":
        raise InputError("The ranks of two timetables differ. Leave out `rank_times=True`.")


def _tell_of_unmatched_stops(unmatched: list[str], before: Vertices, name: str) -> None:
    if len(unmatched) == len(before.stops):
        raise InputError(
            f"No stop of the baseline is in {name}: none has the same id or code, or the same name "
            "within 500 m. Check that both are of the same city."
        )
    if unmatched:
        listed = wording.listed(list(map(before.label, unmatched)), _MOST_NAMED)
        # A few stops that are not served are usual between two days.
        warn = major_caveat if 10 * len(unmatched) > len(before.stops) else caveat
        warn(
            f"Not served in {name}, or not found there: {len(unmatched):,} of the "
            f"{len(before.stops):,} stops ({listed}). Their riders must walk to another stop."
        )
