"""Finding which incidents make most riders late."""

import logging
import time
import uuid
from typing import Unpack

from tsep_neo4j import wording
from tsep_neo4j.api.arguments import reporter, require_count, seconds_of
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import ScenarioKeywords, with_keywords
from tsep_neo4j.compiling.interrupts import interruptible
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.stress.incidents import Incidents, Kind
from tsep_neo4j.journeys.stress.scan import LATE
from tsep_neo4j.model.answer.harm import Harm
from tsep_neo4j.model.answer.rows import ResultRow, ends_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Stops, Vertices
from tsep_neo4j.model.question import DurationLike
from tsep_neo4j.solver.worst.search import Choice, Problem, Worst
from tsep_neo4j.study.cluster import require_one_way
from tsep_neo4j.study.pairs import PairsLike
from tsep_neo4j.study.riders import Riders, riders_of
from tsep_neo4j.study.stress.candidates import candidates
from tsep_neo4j.study.stress.job import Job, crew
from tsep_neo4j.study.stress.result import Incident, Stress, WorstSet
from tsep_neo4j.study.stress.stages import Report, Reporter, check, scan_all, search

logger = logging.getLogger(__name__)

MOST_PAIRS = 250_000


@with_keywords()
def stress(
    graph: GraphLike,
    source: Stops | None = None,
    target: Stops | None = None,
    *,
    pairs: "PairsLike | None" = None,
    to: Stops | None = None,
    people: "Tabular | None" = None,
    weight: str | None = None,
    close: Kind = "stops",
    lasts: DurationLike | None = None,
    every: DurationLike | None = None,
    late: DurationLike | None = None,
    protect: Stops = (),
    k: int | None = None,
    harden: int | None = None,
    time_limit: float = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Report | None = None,
    **keywords: Unpack[ScenarioKeywords],
) -> Stress:
    """Find which incidents make most riders late: each alone, and the worst `k` together.

    The riders are those of `impact`, and an incident is one row of its works.

    Args:
        pairs: Instead of `source` and `target`, a `source,target[,weight][,time]` table. A
            weight is spread evenly over the row's `time`, an hour or a period, or over the window.
        to: Or a pair from every other stop to this one, or to a point.
        people: With `to`, a `lat,lon,population` table of those who go there, in place of stops.
        weight: The column of the people or the pairs that counts them, if it has no usual name.
        close: What an incident closes: `"stops"`, `"links"` or `"lines"`.
        lasts: How long an incident lasts: by default 30 minutes, or 30 steps.
        every: One starts with the window, and then this often: by default 15.
        late: A rider who loses more than this is late: by default 10.
        protect: Stops or lines that no incident closes. For links, a stop exempts all of its own,
            and `"A to B"` one.
        k: Also find the worst set of so many incidents, no two at one stop, link or line.
        harden: Also choose so many to protect, so that the worst set that is left is least bad.
        time_limit: Seconds for those two searches. Then, or on Ctrl-C, they give what they have.
        jobs: How many targets to scan at once; by default, one for each core.
        scheduler: The address of a Dask scheduler, to scan on its workers instead.
        progress: Called with a stage's name, how much of it is done, and how much there is or None.

    Returns:
        The incidents, the worst first, and with `k` the worst set with a proved bound.

    Raises:
        InputError: An argument or a row of the pairs is not valid.
        DatabaseError: The Dask cluster does not answer, has no workers, or lacks this package.

    Example:
        >>> arcs = [("s", "a", 0), ("a", "z", 1), ("s", "b", 0), ("b", "z", 1)]
        >>> both = tsep.stress(arcs, "s", "z", until=1, protect="s", k=2)
        >>> both.incidents, both.worst.late
        ([], 1.0)
    """
    began = time.monotonic()
    report = Reporter(reporter(progress))
    seconds = seconds_of(time_limit, "time limit")
    require_one_way(jobs, scheduler)
    k = 1 if k is None and harden is not None else k
    riders = riders_of(graph, keywords, source, target, pairs, to, late, people, weight)
    _require_sound_pairs(riders)
    network = riders.question.scenario.whole_network
    incidents = candidates(network, riders.query, close, lasts, every, protect)
    for name, size in (("k", k), ("harden", harden)):
        _require_enough_assets(name, size, incidents, close)

    key = f"tsep-{uuid.uuid4().hex}"
    job = Job(key, network, riders.query, incidents, riders.by_target, riders.counting.late)
    with crew(job, jobs, scheduler, report.pulse) as workers, interruptible():
        found = scan_all(
            workers, riders, incidents, report, with_diagram=bool(harden or (k or 0) > 1)
        )
        first = found.order[:1]
        late_alone = float(found.harm[LATE, first].sum())
        single = Choice(tuple(first) if late_alone else (), late_alone)
        points = [Worst(single, single.late)]
        protection = None
        if found.diagram is not None:
            problem = Problem(found.diagram, len(incidents.starts))
            points, protection = search(problem, single, k or 1, harden, seconds, report)
        sets = [*points, *([protection.worst] if protection else [])]
        harms = check(workers, job, [each.choice for each in sets], found.riders, report)

    def incident(number: int) -> Incident:
        harm = Harm(found.riders, *found.harm[:, number].tolist())
        return Incident(incidents.asset(number), incidents.interval(number), harm)

    def worst_set(size: int, worst: Worst, harm: Harm) -> WorstSet:
        own = sorted(map(incident, worst.choice.incidents), key=lambda each: -each.harm.late)
        return WorstSet(size, own, harm, harm.late if worst.is_proved else worst.upper_bound)

    curve = [worst_set(size, point, harms[size - 1]) for size, point in enumerate(points, 1)]
    is_proved = protection.is_proved if protection else points[-1].is_proved
    return Stress(
        query=riders.query,
        counting=riders.counting,
        close=close,
        lasts=incidents.lasts,
        starts=incidents.starts.tolist(),
        tried=len(incidents),
        riders=found.riders,
        incidents=list(map(incident, found.order)),
        curve=curve if k else [],
        worst=worst_set(k, sets[-1], harms[-1]) if k else None,
        harden=harden,
        protected=[incidents.assets[each] for each in sorted(protection.protected)]
        if protection
        else [],
        status=Status.OPTIMAL if is_proved else Status.FEASIBLE,
        seconds=time.monotonic() - began,
        vertices=network.vertices,
        clock=network.clock,
    )


def _require_sound_pairs(riders: Riders) -> None:
    """Refuse a table with a faulty row, whose riders every total would lack."""
    vertices = riders.question.scenario.whole_network.vertices
    failures = [row for row in riders.failures if not _is_a_round_trip(row, vertices)]
    if round_trips := len(riders.failures) - len(failures):
        logger.warning("Left out: %s from a stop to itself.", wording.count(round_trips, "pair"))
    if failures:
        first = failures[0]
        more = (
            f" {wording.count(len(failures) - 1, 'more row')} failed too." if failures[1:] else ""
        )
        raise InputError(f"The pair {first['source']}, {first['target']}: {first['error']}{more}")
    if riders.pairs > MOST_PAIRS:
        raise InputError(
            f"There are {riders.pairs:,} pairs, and {MOST_PAIRS:,} is the most. Leave out the "
            "lightest, or let one stop stand for its neighbours."
        )


def _is_a_round_trip(row: ResultRow, vertices: Vertices) -> bool:
    try:
        sources, targets = map(vertices.find_all, ends_of(row))
    except InputError:
        return False
    return not set(sources).isdisjoint(targets)


def _require_enough_assets(name: str, size: int | None, incidents: Incidents, close: Kind) -> None:
    if size is not None:
        require_count(name, size, 1)
        if size > len(incidents.assets):
            raise InputError(
                f"`{name}=` cannot be {size:,}: only {len(incidents.assets):,} of the {close} can "
                "be closed in the window. Give at most that."
            )
