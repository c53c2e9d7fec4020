"""Turning the arguments of an operation into a scenario and a query.

The scenario is the opened graph with the time window and the rules of travel. The query adds the
source, the target, the deadline and what may be closed, in vertex ids and steps.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, Unpack, cast

from tsep_neo4j.api.added_lines import (
    added_lines,
    in_memory,
    warn_that_capacity_is_ignored,
)
from tsep_neo4j.api.graphs import GraphLike, as_graph, vertices_for
from tsep_neo4j.api.keywords import CostsLike, ScenarioKeywords, SolveKeywords, with_keywords
from tsep_neo4j.api.nights import warn_of_other_days
from tsep_neo4j.api.points import with_points
from tsep_neo4j.api.project import open_project
from tsep_neo4j.api.scenario import Graph, Scenario
from tsep_neo4j.api.travel import parse_travel
from tsep_neo4j.formats.frames import is_series
from tsep_neo4j.formats.project import is_project_file
from tsep_neo4j.formats.questions.costs import read_costs
from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.journeys.interchanges import interchanges
from tsep_neo4j.model.caveats import carry, caveat, collecting
from tsep_neo4j.model.clock import MAX_TIME
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Stops, Vertices
from tsep_neo4j.model.network.modifications import with_lines, with_stops_of
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import FOREVER, Costs, DurationLike, Query, parse_deadline
from tsep_neo4j.model.question.costs import parse_cost
from tsep_neo4j.model.question.query import exact_steps
from tsep_neo4j.model.question.window import parse_window
from tsep_neo4j.paper.endpoints import busiest_pairs

# The keywords that say how to read files, and are no part of the question itself.
_READING = ("encoding", "decimal", "date_order")


class Question(NamedTuple):
    """The parsed arguments of an operation.

    Attributes:
        scenario: The opened graph, with its time window and rules of travel.
        query: What to search for, in vertex ids and steps.
        keywords: The caller's keywords, together with those that the scenario was prepared with.
    """

    scenario: Scenario
    query: Query
    keywords: SolveKeywords

    def on(self, scenario: Scenario) -> "Question":
        """Return this question moved to `scenario`, a copy of its own with added points.

        A point is a coordinate that serves as a vertex. The query takes over the new scenario's
        rules of travel, which hold the footpaths of those points.
        """
        return Question(scenario, replace(self.query, travel=scenario.query.travel), self.keywords)

    def with_points(self, ends: Iterable[str]) -> "Question":
        """Return this question with a vertex added for each `"LAT,LON"` text among `ends`."""
        return self.on(with_points(self.scenario, ends))


@with_keywords()
def prepare(graph: GraphLike, **keywords: Unpack[ScenarioKeywords]) -> Scenario:
    """Read a graph and work out its time window and rules of travel once, for many questions.

    Of a graph in Neo4j, the arcs in the window are read into memory. Only `verify`, `impact`,
    `stress` and reports go back to the database, since they follow riders past the window.

    `graph` may also be the path of a project file, such as `"tsep.toml"`. The keys at its top then
    give the graph, which is read whole, and the defaults of the keywords.

    Returns:
        A scenario, which every operation takes in place of a graph and these keywords.

    Raises:
        InputError: An argument or a file is not valid.

    Example:
        >>> early = tsep.prepare([("s", "a", 1), ("a", "z", 2), ("a", "z", 4)], until=3)
        >>> tsep.solve(early, "s", "z", deadline=4).timeline
        Timeline({'a': Interval(start=2, end=2)})
    """
    with collecting() as caveats:
        if is_project_file(graph):
            graph, keywords = open_project(Path(str(graph)), keywords)
        scenario = scenario_of(graph, keywords).in_memory()
        if not scenario.query.travel.is_plain:
            interchanges(scenario.network, scenario.query).work_out()
    return scenario if scenario is graph else replace(scenario, warnings=tuple(caveats))


def scenario_of(
    graph: GraphLike,
    keywords: ScenarioKeywords,
    stops: Collection[str] = (),
    saved_window: tuple[int, int] = (-FOREVER, FOREVER),
) -> Scenario:
    """Open a graph, and return it as a scenario with the window and the rules in `keywords`.

    If `graph` is a scenario already, it is returned as it is, and a keyword that contradicts it
    raises an InputError.

    Args:
        stops: Ids or names that will be needed. Of a large graph in Neo4j, only their vertices are
            read.
        saved_window: The start and the end, in steps, to use where `since` or `until` is not given.
    """
    given = {k: value for k, value in keywords.items() if k in ScenarioKeywords.__annotations__}
    add = cast(Any, given.pop("add", None))
    if isinstance(graph, Scenario):
        _require_the_same(graph, given)
        if add is not None and (
            not graph.query.added
            or added_lines(graph.network, add, reading(keywords)) != graph.query.added
        ):
            raise InputError("This scenario was prepared without those lines. Prepare another.")
        carry(graph.warnings)
        return graph
    graph = as_graph(graph, **vars(reading(keywords)))
    lines = graph.added if isinstance(graph, Network) else ()
    if add is not None:
        graph = in_memory(graph)
        lines = added_lines(graph, add, reading(keywords))
        graph = with_stops_of(graph, lines)
    # The rules are read before the lines are added, whose trips would hide a network's lack of any.
    query = _without_ends(graph, keywords, vertices_for(graph, stops), saved_window)
    if lines:
        require_strict_times(query)
        graph = with_lines(in_memory(graph), lines)
    return Scenario(graph, replace(query, added=lines), cast(ScenarioKeywords, given))


def require_strict_times(query: Query) -> None:
    """Refuse to add lines to a network whose arcs may overlap in time."""
    if query.non_strict:
        raise InputError(
            "`non_strict=True` is for arcs with one timestamp. Leave it or `add=` out."
        )


def reading(keywords: ScenarioKeywords) -> ReadOptions:
    """Pick from `keywords` the options for reading files: encoding, decimal mark and date order."""
    return ReadOptions(**{name: cast(Any, keywords.get(name)) for name in _READING})


def ask_of_many(
    graph: GraphLike, keywords: ScenarioKeywords, deadline: DurationLike | None = None
) -> Question:
    """Parse the arguments of a study of many pairs into a question with no source and no target.

    The question has all that the pairs share: the window, the rules of travel, the deadline (by
    default `2x`), the protected stops, the costs and the shortest closure.
    """
    scenario = scenario_of(graph, keywords)
    graph = scenario.graph
    clock = scenario.clock
    asked = cast(SolveKeywords, scenario.keywords | keywords)
    protect = texts_of(asked.get("protect", ()))
    costs = _cost_rows(asked.get("costs"), reading(asked))
    vertices = vertices_for(graph, [*protect, *(str(stop) for stop, _ in costs or ())])
    min_closure = math.ceil(exact_steps(asked.get("min_closure", 1), clock, "min_closure"))
    if min_closure > MAX_TIME:
        raise InputError(f"`min_closure=` is longer than any time. Give at most {MAX_TIME:,}.")
    query = replace(
        scenario.query.within(parse_deadline("2x" if deadline is None else deadline, clock)),
        ignore_direct=bool(asked.get("ignore_direct")),
        protected=frozenset(vertices.find_all(protect)),
        costs=None if costs is None else _costs(costs, vertices),
        min_closure=max(1, min_closure),
    )
    warn_of_other_days(scenario, query)
    warn_that_capacity_is_ignored(query.added_names)
    return Question(scenario, query, asked)


def ask(
    graph: GraphLike,
    keywords: ScenarioKeywords,
    source: Stops | None,
    target: Stops | None,
    deadline: DurationLike | None = None,
) -> Question:
    """Parse the arguments of an operation on one source and one target into a question.

    If `source` or `target` is None, it is chosen as in Dondi and Hosseinzadeh's paper: the source
    has the most early departures, and the target the most late arrivals. A warning names the
    choice.
    """
    sources, targets = (None if end is None else texts_of(end) for end in (source, target))
    ends = [*(sources or ()), *(targets or ())]
    question = ask_of_many(scenario_of(graph, keywords, ends), keywords, deadline)
    question = question.with_points(ends)
    scenario, query, _ = question
    if sources is not None and targets is not None:
        query = query.between(vertices_for(scenario.graph, ends), sources, targets)
        return question._replace(query=query)
    vertices = scenario.graph.vertices
    if vertices.points:
        raise InputError(
            "The paper's rule chooses no end for a point. Give `source=` and `target=`."
        )
    given = (None if end is None else vertices.find_all(end) for end in (sources, targets))
    pair = next(busiest_pairs(scenario.network, query, *given), None)
    if pair is None:
        raise InputError(
            "No journey has a stop on the way, so there is no pair to choose. "
            "Give `source=` and `target=`."
        )
    caveat(
        "Chose the journeys from %s to %s, by the paper's rule: most departures early, most "
        "arrivals late. Choose others with `source=` and `target=`.",
        *(" or ".join(map(vertices.label, stops)) for stops in pair),
    )
    return question._replace(query=query.between(vertices, *pair))


def _without_ends(
    graph: Graph, keywords: ScenarioKeywords, vertices: Vertices, window: tuple[int, int]
) -> Query:
    """Return a query that has only the time window and the rules of travel from `keywords`.

    `window` is the start and the end, in steps, to use where `since` or `until` is not given.
    """
    since, until = parse_window(graph, keywords.get("since"), keywords.get("until"), window)
    non_strict = bool(keywords.get("non_strict"))
    if non_strict and (others := graph.summary.arcs - graph.summary.one_step_arcs):
        raise InputError(
            f"`non_strict=True` is for arcs with one timestamp, and {others:,} arcs here do "
            "not last one step. Leave it out: an arc is caught at its departure time anyway."
        )
    travel = parse_travel(graph, keywords, vertices, reading(keywords))
    query = Query(since=since, until=until, non_strict=non_strict, travel=travel)
    return replace(query, setting_out=bool(keywords.get("setting_out")))


def _require_the_same(scenario: Scenario, given: Mapping[str, object]) -> None:
    """Raise an InputError if a keyword in `given` contradicts how the scenario was prepared.

    Values are compared by their effect, so `walk="0.4km"` agrees with `walk=400`.
    """
    own = scenario.query
    for name, value in given.items():
        had = scenario.keywords.get(name)
        # Two DataFrames give no plain answer to whether they are equal.
        if name in _READING or value is had or (value == had) is True:
            continue
        changed = cast(ScenarioKeywords, {**scenario.keywords, name: value})
        graph = scenario.stored or scenario.graph
        query = _without_ends(graph, changed, vertices_for(graph), (own.since, own.until))
        is_same = query.travel.footpaths_digest == own.travel.footpaths_digest
        travel = replace(query.travel, footpaths=own.travel.footpaths)
        if not is_same or replace(query, travel=travel, added=own.added) != own:
            raise InputError(
                f"`{name}=` cannot be {value!r:.60} for a scenario that was prepared "
                f"{'without it' if had is None else f'with {had!r:.60}'}. "
                "Leave it out, or prepare another."
            )


def _cost_rows(given: CostsLike, options: ReadOptions) -> list[tuple[Any, Any]] | None:
    """Return the `costs` argument as `(stop, cost)` rows, reading it if it is a file or a table."""
    if isinstance(given, Mapping) or is_series(given):
        return list(given.items())
    return None if given is None else list(read_costs(given, options))


def _costs(rows: list[tuple[Any, Any]], vertices: Vertices) -> Costs:
    """Resolve `(stop, cost)` rows to exact costs by vertex id. Refuse two costs for a vertex."""
    parsed: dict[str, Fraction] = {}
    for stop, cost in rows:
        for vertex in vertices.find_all(str(stop), loosely=False):
            exact = parse_cost(cost, vertices.label(vertex))
            if parsed.setdefault(vertex, exact) != exact:
                raise InputError(f"{vertices.label(vertex)} has two costs. Give it one.")
    return Costs(parsed)
