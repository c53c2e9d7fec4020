"""The `check_proof` operation, which hands a saved proof and its graph to `checker.py`."""

from collections.abc import Iterable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, cast

from tsep_neo4j import checker
from tsep_neo4j.api.added_lines import with_added
from tsep_neo4j.api.graphs import GraphLike, as_graph
from tsep_neo4j.api.keywords import ScenarioKeywords
from tsep_neo4j.api.points import with_points
from tsep_neo4j.api.question import scenario_of
from tsep_neo4j.api.saved_streets import StreetsLike, on_streets_as_solved
from tsep_neo4j.api.scenario import Graph, Scenario
from tsep_neo4j.api.travel import require_kept_trips
from tsep_neo4j.formats.read_options import ReadOptions, parse_size
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.model.answer.answer import with_caveats
from tsep_neo4j.model.answer.proof import PROOF_VERSIONS, ProofVerdict
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network, Streets
from tsep_neo4j.model.network.footpaths import Walk
from tsep_neo4j.model.question import FOREVER
from tsep_neo4j.model.question.costs import plain_number
from tsep_neo4j.model.question.saved import require_same_footpaths, warn_of_other_spacing
from tsep_neo4j.model.signatures import spell_out


@with_caveats
def check_proof(
    graph: GraphLike,
    proof: str | PathLike[str] | Mapping[str, Any],
    *,
    max_proof: int | str = checker.MOST_BYTES,
    streets: Streets | str | PathLike[str] | None = None,
    footpaths: "Tabular | None" = None,
    max_footpaths: int | str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    add: "Tabular | None" = None,
) -> ProofVerdict:
    """Check a solve's proof against the graph, without trusting the solver.

    A proof claims that its timeline blocks every journey within the deadline, and that no timeline
    does so for less than its lower bound. The checker, `tsep_neo4j/checker.py`, tests both claims
    and shares no code with the solver.

    Args:
        graph: The graph that was solved, read with the same options.
        proof: A file that `solve` wrote, or a result's `proof`.
        max_proof: The most bytes that the file may unpack to.
        streets: The streets that the solve was given, if any.
        footpaths: The table of footpaths that the solve was given, if any. `max_footpaths`,
            `encoding` and `decimal` are as for `solve`.
        add: The table of added lines that the solve was given, if any.

    Returns:
        A verdict, which is true if the proof holds.

    Raises:
        InputError: The graph cannot be read, or the proof is malformed, too large, or rests on
            other footpaths.

    Example:
        >>> arcs = [("s", "a", 1), ("a", "z", 2), ("a", "z", 4)]
        >>> _ = tsep.solve(arcs, "s", "z", 4, proof="proof.json")
        >>> tsep.check_proof(arcs, "proof.json")
        <ProofVerdict holds: A timeline of length 3 separates, and none has a lower length.>
    """
    document = _read(proof, parse_size(max_proof, "max_proof"))
    question = {key: document[key] for key in checker.QUESTION}
    walking: dict[str, Any] = {
        "streets": streets,
        "footpaths": footpaths,
        "max_footpaths": max_footpaths,
    }
    walking |= {"encoding": encoding, "decimal": decimal}
    prepared: Mapping[str, object] = graph.keywords if isinstance(graph, Scenario) else {}
    walking = {name: prepared.get(name) if own is None else own for name, own in walking.items()}
    graph = with_added(as_graph(graph), add, ReadOptions(encoding=encoding, decimal=decimal))
    warn_of_other_spacing(document, "The proof", graph.clock)
    listed = []
    if document["walk"] or document["footpaths_digest"] is not None:
        build = partial(_footpaths, graph, document, walking)
        listed = on_streets_as_solved(document, "this proof", walking["streets"], build)
    since, until = (int(max(-FOREVER, min(end, FOREVER))) for end in checker.hours_of(document))
    if document["change"] or document["feed_rules"]:
        require_kept_trips(graph)
    has_riders = any(document[rule] for rule in ("walk", "change", "feed_rules"))
    if isinstance(graph, Network):
        network = graph.departing(since, until)
    else:
        network = graph.pull(since, until, trips=has_riders)
    try:
        price = checker.check(timetable_of(network, has_riders, listed), document)
    except checker.Rejected as rejection:
        return ProofVerdict(question=question, cause=str(rejection))
    return ProofVerdict(
        question=question,
        lower_bound=document["lower_bound"],
        price=plain_number(price),
        optimal=checker.exact(document["lower_bound"]) == price,
    )


def _read(proof: str | PathLike[str] | Mapping[str, Any], most_bytes: int) -> dict[str, Any]:
    """Return a proof, given as a file or a mapping, as a dict whose form has been validated.

    Raises:
        InputError: It is malformed, unpacks to over `most_bytes`, or is from a later release.
    """
    name = "This" if isinstance(proof, Mapping) else as_path(proof)
    try:
        if isinstance(proof, Mapping):
            document = checker.validated(dict(proof))
        else:
            document = checker.read_proof(Path(proof), most_bytes)
    except checker.Unreadable as fault:
        is_large = isinstance(fault, checker.TooLarge)
        remedy = "If that is right, raise `max_proof=`" if is_large else "Give one from `proof=`"
        raise InputError(f"{name} cannot be read as a proof: {fault}. {remedy}.") from None
    if document.get("proof_version", 1) not in PROOF_VERSIONS:
        raise InputError(f"{name} is a proof of a later release. Upgrade tsep-neo4j.")
    return document


def _footpaths(
    graph: Graph, proof: dict[str, Any], walking: Mapping[str, object], streets: StreetsLike | None
) -> list[Walk]:
    """Rebuild the footpaths that a proof was solved with, and check them against its digest.

    The list is empty if riders walked in straight lines, which the checker works out by itself.

    Args:
        walking: The caller's keywords that define footpaths, such as `footpaths` and `encoding`.
        streets: The streets to use in place of those in `walking`.

    Raises:
        InputError: The footpaths differ from those of the proof.
    """
    table = None
    walking = {**walking, "streets": streets}
    given = {name: value for name, value in walking.items() if value is not None}
    if given.keys() & {"streets", "footpaths"}:
        keywords = cast(ScenarioKeywords, {**given, "walk": f"{proof['walk'] or 0:f}"})
        ends = (stop for end in checker.ends_of(proof) for stop in end)
        table = with_points(scenario_of(graph, keywords), ends).query.travel.footpaths
    require_same_footpaths(proof, "this proof", table.digest if table else None)
    return table.rows() if table else []


def timetable_of(network: Network, has_riders: bool, footpaths: list[Walk]) -> checker.Timetable:
    """Convert a network to the plain lists and dicts that the proof checker reads.

    No rule of travel is applied here, since the checker must apply the rules by itself.

    Args:
        has_riders: Include each ride's trip, its position on the trip, and whether riders may board
            and alight. The checker needs these if riders walk, change or obey the feed.
        footpaths: The walks to list, if they are not straight lines.
    """
    # An array's `data` yields Python values one by one. Lists of them would take gigabytes.
    hops = network.hops
    ids = network.vertices.ids
    ends = (network.source[hops.arc], network.target[hops.arc])
    columns: list[Iterable[Any]] = [map(ids.__getitem__, end.data) for end in ends]
    columns += (times[hops.arc].data for times in (network.departure, network.arrival))
    if has_riders:
        # An unknown trip has the number -1, which picks the None at the end of this list.
        columns.append(map([*hops.trip_ids, None].__getitem__, hops.trip.data))
        columns += (column.data for column in (hops.position, hops.boards, hops.alights))
    places = {
        vertex: (place.lat, place.lon)
        for vertex, place in network.vertices.places.items()
        if place.lat is not None and place.lon is not None
    }
    return checker.Timetable(
        map(checker.Hop, *columns),
        {vertex: places.get(vertex) for vertex in ids},
        network.clock.step if network.clock else None,
        [(*pair, *rule) for pair, rule in hops.transfers.items()],
        [through[2:] for through in hops.through],
        footpaths,
    )


spell_out(check_proof)
