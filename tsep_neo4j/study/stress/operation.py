"""Finding which incidents make most riders late."""

import time
from collections.abc import Callable
from typing import Unpack

from tsep_neo4j.api.arguments import require_count, seconds_of
from tsep_neo4j.api.graphs import GraphLike
from tsep_neo4j.api.keywords import RiderKeywords, with_keywords
from tsep_neo4j.api.progress import monitor_calling
from tsep_neo4j.api.works import warn_of_arcs_without_trips
from tsep_neo4j.compiling.interrupts import interruptible
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.journeys.stress.incidents import Incidents, Kind
from tsep_neo4j.journeys.stress.scan import LATE
from tsep_neo4j.model.answer.harm import Harm, rounded
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Stops
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import DurationLike
from tsep_neo4j.model.question.works import Vehicles
from tsep_neo4j.solver.worst.search import Choice, Problem, Worst
from tsep_neo4j.study.pairs import PairsLike
from tsep_neo4j.study.riders import Riders, riders_of
from tsep_neo4j.study.runner import require_jobs_or_scheduler, start_runner, worker_count
from tsep_neo4j.study.stress.candidates import IncidentOptions, candidates, period_of_starts
from tsep_neo4j.study.stress.finding import warn_of_open_twins
from tsep_neo4j.study.stress.hours import hours_for_incidents
from tsep_neo4j.study.stress.job import CheckedHarm, StressJob, require_room
from tsep_neo4j.study.stress.rates import incidents_per_year, yearly_losses
from tsep_neo4j.study.stress.result import Incident, Stress, WorstSet
from tsep_neo4j.study.stress.stages import StressStages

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
    profile: "Tabular | None" = None,
    between: str | None = None,
    close: Kind = "stops",
    vehicles: Vehicles = "resume",
    lasts: DurationLike | None = None,
    every: DurationLike | None = None,
    late: DurationLike | None = None,
    protect: Stops = (),
    rates: "Tabular | float | None" = None,
    k: int | None = None,
    harden: int | None = None,
    time_limit: float = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, int, int | None], None] | None = None,
    **keywords: Unpack[RiderKeywords],
) -> Stress:
    """Find which incidents make most riders late: each alone, and the worst `k` together.

    An incident closes one stop, link or line for a while, as one row of the `closures` of `impact`
    does. Riders are followed and counted as in `impact`.

    Args:
        pairs: Instead of `source` and `target`, a `source,target[,weight][,time]` table. A
            weight is spread evenly over the row's `time`, an hour or a period, or over the window.
        to: Instead of `source` and `target`, follow riders from every other stop to this stop or
            point.
        people: With `to`, a `lat,lon,population` table of homes to start from, in place of stops.
        weight: The column of `people` or `pairs` that holds the counts, if its name is unusual.
        profile: Take the weights as those of a whole day, and spread them over the day: by a
            `time,weight` table or, with `"service"`, in proportion to the rides in each hour. Only
            the riders who set out in the window count. A pair with a `time` of its own keeps it.
        between: When incidents start, like `"07:00-09:00"`, with the end left out. By default, in
            the window. `since` and `until` still say when riders set out.
        close: What an incident closes: `"stops"`, `"stations"`, `"links"` or `"lines"`. A station
            is all the stops of one name within 500 m of each other.
        vehicles: What an incident does to the vehicles that meet it. With `"resume"` they reappear
            beyond it on time, with `"end"` their trips run no further, and with `"pass"` they run
            through the closed stop without calling.
        lasts: How long an incident lasts: by default 30 minutes, or 30 steps.
        every: The time between the starts of the incidents that are tried, the first of which
            starts with `between`: by default 15 minutes, or 15 steps.
        late: A rider who loses more than this is late: by default 10 minutes, or 10 steps.
        protect: Stops or lines that no incident closes. If links are closed, a stop protects all
            of its links, and `"A to B"` protects a single link.
        rates: Also work out the hours lost in a year, from a table of a stop, link or line and its
            incidents `per_year`, or from one such number for all.
        k: Also find the worst set of this many incidents, no two at the same stop, link or line.
        harden: Also choose this many stops, links or lines to protect, so that the worst set of
            incidents that remains possible makes the fewest riders late.
        time_limit: Seconds for the searches of `k` and `harden`. When the time is up, or on
            Ctrl-C, they give the best that they have found.
        jobs: How many targets to scan at once; by default, one for each core.
        scheduler: The address of a Dask scheduler, to scan on its workers instead.
        progress: Called with the name of a stage, the number of its parts that are done, and the
            number of all its parts, which is None if it is not known.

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
    monitor = monitor_calling(progress, "stage", "done", "total")
    seconds = seconds_of(time_limit, "time limit")
    require_jobs_or_scheduler(jobs, scheduler)
    k = 1 if k is None and harden is not None else k
    riders = riders_of(
        graph, keywords, source, target, pairs, to, late, people, weight, profile, strict=True
    )
    _require_few_enough_pairs(riders)
    starting = period_of_starts(between, riders)
    options = IncidentOptions(starting, close, vehicles, lasts, every, protect)
    network = hours_for_incidents(riders, options)
    incidents = candidates(network, riders, options)
    warn_of_arcs_without_trips({vehicles}, network)
    per_year = None
    if rates is not None:
        per_year = incidents_per_year(rates, riders.question, incidents.assets, close)
    for name, size in (("k", k), ("harden", harden)):
        _require_enough_assets(name, size, incidents, close)

    # With fewer targets than cores, the spare cores share each target's incidents.
    threads = 1 if scheduler else max(1, worker_count(jobs) // len(riders.by_target))
    if not scheduler:
        require_room(network, riders.query, worker_count(jobs))
    late_after = riders.counting.late
    job = StressJob(network, riders.query, incidents, riders.by_target, late_after, threads)
    # The searches release Python's global lock, so threads will do, and they share one graph.
    with (
        start_runner(job, len(job.by_target), jobs, scheduler, threads=True) as runner,
        interruptible(),
    ):
        stages = StressStages(job, runner, monitor)
        found = stages.scan(riders, with_diagram=bool(harden or (k or 0) > 1))
        first = found.order[:1]
        late_alone = float(found.harm[LATE, first].sum())
        single = Choice(tuple(first) if late_alone else (), late_alone)
        points = [Worst(single, single.late)]
        protection = None
        if found.diagram is not None:
            problem = Problem(found.diagram, len(incidents.starts))
            points, protection = stages.search(problem, single, k or 1, harden, seconds)
        sets = [*points, *([protection.worst] if protection else [])]
        checked = stages.check(sets, len(points), found.riders, seconds)

    def incident(number: int) -> Incident:
        harm = Harm(found.riders, *found.harm[:, number].tolist())
        return Incident(incidents.asset(number), incidents.interval(number), harm)

    def worst_set(size: int, worst: Worst, counted: CheckedHarm) -> WorstSet:
        harm = counted.harm
        own = sorted(map(incident, worst.choice.incidents), key=lambda each: -each.harm.late)
        return WorstSet(size, own, harm, harm.late if worst.is_proved else worst.upper_bound)

    curve = [worst_set(size, *checked[size - 1]) for size in range(1, len(points) + 1)]
    is_proved = protection.is_proved if protection else points[-1].is_proved
    yearly = None
    if per_year is not None and network.clock:
        yearly = yearly_losses(incidents, found.harm, per_year, network.clock)
    answer = Stress(
        query=riders.query,
        counting=riders.counting,
        close=close,
        vehicles=vehicles,
        lasts=incidents.lasts,
        starts=incidents.starts.tolist(),
        tried=len(incidents),
        riders=found.riders,
        incidents=list(map(incident, found.order)),
        curve=curve if k else [],
        worst=worst_set(k, *checked[-1]) if k else None,
        harden=harden,
        exempt=texts_of(protect),
        between=starting,
        delayed_riders=rounded(checked[-1][1].delayed),
        window_edges=found.edges,
        yearly=yearly,
        protected=[incidents.assets[each] for each in sorted(protection.protected)]
        if protection
        else [],
        status=Status.OPTIMAL if is_proved else Status.FEASIBLE,
        seconds=time.monotonic() - began,
        vertices=network.vertices,
        clock=network.clock,
    )
    warn_of_open_twins(answer)
    return answer


def _require_few_enough_pairs(riders: Riders) -> None:
    if riders.pairs > MOST_PAIRS:
        raise InputError(
            f"There are {riders.pairs:,} pairs, and {MOST_PAIRS:,} is the most. Leave out the "
            "lightest, or let one stop stand for its neighbours."
        )


def _require_enough_assets(name: str, size: int | None, incidents: Incidents, close: Kind) -> None:
    """Refuse a `k=` or a `harden=` that is more than the stops, links or lines to choose from."""
    if size is not None:
        require_count(name, size, 1)
        if size > len(incidents.assets):
            raise InputError(
                f"`{name}=` cannot be {size:,}: only {len(incidents.assets):,} of the {close} can "
                "be closed in the window. Give at most that."
            )
