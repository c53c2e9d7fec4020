"""Results in words and tables."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console, RenderableType
from rich.text import Text

from tsep_neo4j.cli.output import count, inert, plain, table
from tsep_neo4j.model.clock import Clock, format_duration

if TYPE_CHECKING:
    from tsep_neo4j import Interval, Journey, Progress, Result, Timeline, Verdict
    from tsep_neo4j.database.graph import Written
    from tsep_neo4j.model.vertices import Vertices

_BAR_WIDTH = 28
_SOLVERS = {"gurobi": "Gurobi", "highs": "HiGHS", None: "Greedy"}


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """Show the length, the bound and the gap while a solve runs, on a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    with Console(stderr=True).status("Searching for journeys") as status:
        yield lambda now: status.update(
            f"Length {now.length:,}, bound {now.lower_bound:,}, gap {now.gap:.1%}, "
            f"{now.seconds:.0f} s [dim](Ctrl-C keeps the best so far)"
        )


def result(result: Result) -> list[RenderableType]:
    question, clock = _journeys(result), result.clock
    if result.journey is not None:
        return [
            _headline("Inseparable", "red", f"a journey {question} has no stop to close."),
            "  " + route(result.journey, result.vertices, clock),
            "Leave such arcs out with --ignore-direct.",
        ]
    if not result.timeline:
        parts: list[RenderableType] = [
            _headline("Already separated", "green", f"there is no journey {question}. Length 0.")
        ]
        if result.fastest is not None:
            parts.append(f"The fastest journey takes {duration(result.fastest, clock)}.")
        return parts
    closure = f"{_closure(result)} blocks every journey {question}."
    if result.status == "optimal":
        headline = _headline("Optimal", "green", closure)
    else:
        headline = _headline("Feasible", "yellow", closure)
    origins = result.journeys
    return [
        headline,
        intervals(result.timeline, result.vertices, clock),
        f"Length {result.length}, lower bound {result.lower_bound}, gap {result.gap:.1%}; "
        f"mean interval {result.mean_interval:.1f}; verified by a separate search.",
        plain(
            f"{_SOLVERS[result.solver]}, {result.seconds:.2f} s; "
            f"{count(origins['cypher'], 'journey')} from Cypher and "
            f"{origins['memory']:,} from memory.",
            "dim",
        ),
    ]


def verdict(verdict: Verdict) -> list[RenderableType]:
    question = _journeys(verdict)
    if verdict.journey is None:
        finding = f"{_closure(verdict)} blocks every journey {question}."
        return [_headline("Separates", "green", finding)]
    return [
        _headline("Does not separate", "red", f"this journey {question} survives."),
        "  " + route(verdict.journey, verdict.vertices, verdict.clock),
    ]


def written(written: Written) -> str:
    start, end = written.properties
    return f"Wrote {start} and {end} on {count(written.vertices, 'vertex', 'vertices')}."


def intervals(timeline: Timeline, vertices: Vertices, clock: Clock | None) -> RenderableType:
    """Tabulate a timeline, with a bar for each interval on a shared axis."""
    first = min(interval.start for interval in timeline.values())
    last = max(interval.end for interval in timeline.values())
    moment: Callable[[int], object] = clock.format if clock else int
    left, right = str(moment(first)), str(moment(last))
    axis = f"{left} {right:>{max(0, _BAR_WIDTH - len(left) - 1)}}"
    rows = (
        (vertices.label(v), moment(i.start), moment(i.end), i.length, _bar(i, first, last))
        for v, i in timeline.items()
    )
    return table(("Stop", "From", "To", "Steps", axis), rows)


def route(journey: Journey, vertices: Vertices, clock: Clock | None) -> str:
    """Write a journey on one line: each stop with its departure, the last with the arrival."""
    times = [*(arc.departure for arc in journey.arcs), journey.arrival]
    stops = (
        f"{vertices.name(vertex) or vertex} @{clock.format(time) if clock else time}"
        for vertex, time in zip(journey.vertices, times, strict=True)
    )
    return f"{' > '.join(stops)}  ({duration(journey.travel_time, clock)})"


def duration(steps: int, clock: Clock | None) -> str:
    return format_duration(steps * clock.step) if clock else count(steps, "step")


def _journeys(answer: Result | Verdict) -> str:
    source, target = (answer.vertices.name(end) or end for end in (answer.source, answer.target))
    within = "" if answer.deadline is None else f" within {duration(answer.deadline, answer.clock)}"
    return f"from {source} to {target}{within}"


def _closure(answer: Result | Verdict) -> str:
    total = duration(answer.timeline.length, answer.clock)
    return f"closing {count(len(answer.timeline), 'stop')} for {total} in all"


def _headline(status: str, colour: str, finding: str) -> Text:
    return Text.assemble((status, f"bold {colour}"), ": ", inert(finding))


def _bar(interval: Interval, first: int, last: int) -> Text:
    scale = _BAR_WIDTH / (last - first + 1)
    start = min(_BAR_WIDTH - 1, math.floor((interval.start - first) * scale))
    stop = min(_BAR_WIDTH, max(start + 1, round((interval.end - first + 1) * scale)))
    dot, block = "·█" if (sys.stdout.encoding or "").lower().startswith("utf") else ".#"
    return Text.assemble(
        (dot * start, "dim"), (block * (stop - start), "red"), (dot * (_BAR_WIDTH - stop), "dim")
    )
