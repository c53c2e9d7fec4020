"""Keeping an answer: as a file to download, or on the vertices in Neo4j."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import tsep_neo4j as tsep
from tsep_neo4j import wording
from tsep_neo4j.database.writing.kinds import DEFAULT_PROPERTY
from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.errors import GraphChangedError, InputError
from tsep_neo4j.model.network.names import unaccented
from tsep_neo4j.serve.city import City
from tsep_neo4j.serve.questions import PageQuestion
from tsep_neo4j.serve.sheet import Json
from tsep_neo4j.study.storing import has_values_to_store, store

# The table of a stress test's worst set of incidents. Its plain `csv` has every incident.
_WORST_SET = "worst.csv"
_TASKS = {"solve": "closures", "rank": "map", "impact": "works", "stress": "stress"}
_LONGEST_PART_OF_A_NAME = 30


def offers(city: City, answer: Answer) -> Json:
    """Say in which `formats` an answer can be downloaded, and whether it can be written back.

    If it can, `write` has the default `name` of its properties, and any `warnings` to read first.
    """
    write = _how_to_write(answer) if _can_write(city, answer) else None
    return {"formats": _formats(city, answer), "write": write}


def _how_to_write(answer: Answer) -> Json:
    if values := answer.finding.by_stop:
        return {"name": values.default_name, "warnings": values.warnings}
    has_a_gap = isinstance(answer, tsep.Result) and bool(answer.gap)
    return {
        "name": DEFAULT_PROPERTY,
        "warnings": ["These closures are not proved least."] * has_a_gap,
    }


def as_file(city: City, answer: Answer, command: str, format: str) -> bytes:
    if format not in _formats(city, answer):
        raise InputError(f"This answer comes as {wording.listed(_formats(city, answer))}.")
    if isinstance(answer, tsep.Stress) and format == "csv":
        answer = replace(answer, worst=None)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"answer.{format}")
        tsep.save(city.network, answer, path, command)
        return path.read_bytes()


def file_name(question: PageQuestion, format: str) -> str:
    """Name a download after its city, its task and its places, like `bart-map-embarcadero.csv`."""
    fields, vertices = question.fields, question.city.network.vertices
    closed = [work["vertex"] for work in fields.get("works", ()) if "vertex" in work][:1]
    places = [*closed, *question.part("source", "target").values()]
    names = (vertices.name(question.city.stations.one_stop(place)) or place for place in places)
    parts = [question.city.title, _TASKS[question.task], *names]
    parts += ["with added lines"] * ("lines" in fields)
    words = " ".join(unaccented(part)[:_LONGEST_PART_OF_A_NAME] for part in parts)
    return f"{'-'.join(re.findall('[a-z0-9]+', words))}.{format}"


def write_back(city: City, answer: Answer, name: str) -> str:
    """Store an answer under a `name`, as its command would, and say what was stored.

    Raises:
        GraphChangedError: The graph in Neo4j is no longer the network that the city has in memory.
    """
    if city.open_stored is None or not _can_write(city, answer):
        raise InputError("Only an answer about the stops of a graph in Neo4j can be written back.")
    with city.open_stored() as graph:
        # Only reading the graph whole shows whether someone has edited it with Cypher.
        if not _are_same(graph.pull(), city.network):
            raise GraphChangedError(
                f"{graph.name} has changed in Neo4j since it was read, so nothing was written."
            )
        written = store(graph, answer, name or None)
    assert written is not None
    return wording.written(written["properties"], written["vertices"])


def _are_same(network: tsep.Network, other: tsep.Network) -> bool:
    """Whether two networks have the same stops, clock, arcs, trips and lines."""

    def facts(own: tsep.Network) -> tuple[object, ...]:
        return list(own.vertices.ids), own.vertices.places, own.clock, own.hops.trip_ids

    def columns(own: tsep.Network) -> tuple[np.ndarray, ...]:
        hops = own.hops
        lines = np.array([*hops.line_ids, ""])[hops.line]
        return own.source, own.target, own.departure, own.arrival, hops.arc, hops.trip, lines

    return facts(network) == facts(other) and all(
        map(np.array_equal, columns(network), columns(other))
    )


def _formats(city: City, answer: Answer) -> list[str]:
    # An empty table would pass for a timeline.
    if isinstance(answer, tsep.Result) and not answer.verified:
        return ["html", "json"]
    has_a_set = isinstance(answer, tsep.Stress) and answer.worst is not None
    # Listing the points of works in a large city would delay their answer.
    is_of_many = isinstance(answer, tsep.Impact) and answer.travel_times is None
    has_points = bool(city.network.vertices.located) and (
        is_of_many or answer.to_points() is not None
    )
    return ["html", "csv", *[_WORST_SET] * has_a_set, *["geojson"] * has_points, "json"]


def _can_write(city: City, answer: Answer) -> bool:
    return city.open_stored is not None and has_values_to_store(answer)
