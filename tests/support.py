"""Small networks, and answers by brute force that use none of the package's code."""

import csv
import itertools
import subprocess
import sys
from dataclasses import dataclass

from hypothesis import strategies as st

import tsep_neo4j as tsep

TSEP = [sys.executable, "-m", "tsep_neo4j"]

# From s to z within 4 there are three journeys, which closing a and b for one step each blocks.
# Within 9, the late arc out of m opens two more.
FORK = "s a 1\na m 2\ns b 2\nb m 3\nm z 3\nm z 4\nm z 8\n"

# The name, source, target, deadline, optimum and number of simple paths.
PAPER = [
    ("figure1", "s", "z", 4, 2, 2),
    ("grenoble", "446", "343", 6, 105, 50),
    ("helsinki", "31", "5330", 56, 3, 22),
    ("luxembourg", "407", "1439", 50, 3, 57),
    ("venice", "119", "15", 118, 1, 2),
]


def stamped(text):
    rows = (line.split() for line in text.replace(",", "\n").strip().splitlines())
    return tsep.Network.from_arcs((u, v, int(t), int(t) + 1) for u, v, t in rows)


def layered(depth, width):
    """A network with width ** depth journeys, each of depth + 1 arcs."""
    layers = [["s"], *([f"{d}.{w}" for w in range(width)] for d in range(depth)), ["z"]]
    return tsep.Network.from_arcs(
        (u, v, time, time + 1)
        for time, (here, there) in enumerate(itertools.pairwise(layers))
        for u, v in itertools.product(here, there)
    )


def timetable_query(data, name):
    """Return a real network, the arguments of one query on it, and the bounds on its optimum."""
    with (data / "queries.csv").open() as table:
        row = next(row for row in csv.DictReader(table) if row["name"] == name)
    arguments = {key: row[key] for key in ("source", "target", "deadline")}
    arguments |= {"since": row["from"] or None, "until": row["until"] or None}
    return tsep.read(data / row["file"]), arguments, int(row["lower_bound"]), int(row["best_known"])


def run_tsep(*arguments, **options):
    command = [*TSEP, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def assert_one_line(outcome, code, *words):
    assert (outcome.code, outcome.out) == (code, "")
    assert len(outcome.err.splitlines()) == 1
    for word in words:
        assert word in outcome.err


@dataclass
class Case:
    arcs: list
    deadline: int
    since: int | None = None
    until: int | None = None
    non_strict: bool = False
    ignore_direct: bool = False

    @property
    def network(self):
        return tsep.Network.from_arcs([*self.arcs, ("s", "s", 0, 1), ("z", "z", 0, 1)])

    @property
    def arguments(self):
        options = {key: value for key, value in vars(self).items() if key != "arcs"}
        return {"source": "s", "target": "z", **options}

    def paths(self, deadline=None):
        deadline = self.deadline if deadline is None else deadline
        arcs = {
            arc
            for arc in self.arcs
            if (self.since is None or arc[2] >= self.since)
            and (self.until is None or arc[2] < self.until)
            and not (self.ignore_direct and arc[:2] == ("s", "z"))
        }

        def extend(path):
            if path[-1][1] == "z":
                yield path
                return
            visited = {"s", *(arc[1] for arc in path)}
            ready = path[-1][2] if self.non_strict else path[-1][3]
            for arc in arcs:
                if arc[0] == path[-1][1] and arc[1] not in visited and arc[2] >= ready:
                    yield from extend((*path, arc))

        every = (path for arc in arcs if arc[0] == "s" != arc[1] for path in extend((arc,)))
        return {path for path in every if path[-1][3] - path[0][2] <= deadline}

    def fastest(self):
        return min((path[-1][3] - path[0][2] for path in self.paths(float("inf"))), default=None)

    def survivors(self, closed):
        return {path for path in self.paths() if not blocked(path, closed)}

    def optimum(self):
        """Block each open path at each of its departures in turn. None if one has none."""
        paths, best = sorted(self.paths(), key=len), None

        def branch(closed):
            nonlocal best
            length = sum(end - start + 1 for start, end in closed.values())
            if best is not None and length >= best:
                return
            path = next((path for path in paths if not blocked(path, closed)), None)
            if path is None:
                best = length
                return
            for vertex, _, time, _ in path[1:]:
                start, end = closed.get(vertex, (time, time))
                branch(closed | {vertex: (min(start, time), max(end, time))})

        branch({})
        return best


def blocked(path, closed):
    return any(u in closed and closed[u][0] <= time <= closed[u][1] for u, _, time, _ in path)


def assert_least(case, result):
    optimum = case.optimum()
    if optimum is None:
        assert result.status == "inseparable"
        assert result.journey.arcs in case.paths()
        assert len(result.journey.arcs) == 1
        return
    assert result.status == ("optimal" if optimum else "already_separated")
    assert result.length == result.lower_bound == optimum
    assert not case.survivors({v: (i.start, i.end) for v, i in result.timeline.items()})
    assert not {"s", "z"} & set(result.timeline)
    if not optimum:
        assert result.fastest == case.fastest()


@st.composite
def cases(draw):
    """Random trips from s to z and stray arcs, with zero durations, cycles and repeated rows."""
    rng = draw(st.randoms(use_true_random=True))
    non_strict = draw(st.sampled_from([False, False, False, True]))
    offset = draw(st.sampled_from([0, -7, 1_700_000_000]))
    inner = ["a", "b", "007", "7", "NA"][: draw(st.integers(2, 5))]

    def arc(u, v, time):
        return (
            u,
            v,
            offset + time,
            offset + time + (1 if non_strict else rng.choice([0, 0, 1, 2])),
        )

    arcs = []
    for _ in range(draw(st.integers(2, 7))):
        time = rng.randint(0, 14)
        for u, v in itertools.pairwise(["s", *rng.choices(inner, k=rng.randint(1, 4)), "z"]):
            arcs.append(arc(u, v, time))
            time = arcs[-1][3] - offset - non_strict + rng.choice([0, 0, 1])
    stops = [*inner, *inner, "s", "z"]
    arcs += [arc(*rng.choices(stops, k=2), rng.randint(0, 18)) for _ in range(rng.randint(0, 8))]
    arcs += rng.choices(arcs, k=2)
    rng.shuffle(arcs)
    since = rng.choice([None, None, None, offset + 3])
    until = rng.choice([None, None, None, offset + 13])
    return Case(arcs, rng.randint(0, 11), since, until, non_strict, rng.random() < 0.3)


@st.composite
def cases_with_closures(draw):
    case, rng = draw(cases()), draw(st.randoms(use_true_random=True))
    closed = {}
    for vertex, _, time, _ in case.arcs:
        if vertex not in ("s", "z") and rng.random() < 0.5:
            closed[vertex] = (time - rng.randint(0, 9), time + rng.randint(0, 9))
    return case, closed


def assert_verdict(case, closed, verdict):
    survivors = case.survivors(closed)
    assert verdict.separates == (not survivors)
    assert verdict.separates or verdict.journey.arcs in survivors


def arcs_of(network):
    return [network.arc(index) for index in range(network.summary.arcs)]
