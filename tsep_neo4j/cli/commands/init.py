"""The `init` command."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from tsep_neo4j import wording
from tsep_neo4j.cli.options.graph import FileOptions, GraphOptions, OwnGraphOptions
from tsep_neo4j.cli.options.groups import option
from tsep_neo4j.cli.options.output import AS_JSON
from tsep_neo4j.cli.options.question import given
from tsep_neo4j.cli.terminal import answer, plain
from tsep_neo4j.formats.project import KEYS, PROJECT_FILE, Entry, already_there, write_project
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.spelling import flag_of, for_the_shell

# More would not fit on one screen.
_MOST_PITFALLS, _LONGEST_PITFALL = 7, 330


def init(
    graph: GraphOptions,
    pairs: Path | None = option("FILE", "Your riders by pair, to name in the file."),
    profile: str | None = option("FILE", "When in the day they set out, or 'service'."),
    as_json: bool = AS_JSON,
) -> None:
    """Say what in a graph would mislead, and write tsep.toml with options that suit it.

    With no graph, it looks in Neo4j for relationships that have times.
    """
    from tsep_neo4j.api.advice import advice_on

    path = Path(PROJECT_FILE)
    if path.exists() or path.is_symlink():
        raise already_there(path)
    if any(str(file) == "-" for file in graph.files or ()):
        raise InputError("A project file cannot name standard input. Give the graph as a file.")
    graph, guesses = _completed(graph)
    with _quietly(), graph.open() as opened:
        advice = advice_on(opened)
        size, clock = opened.summary, opened.clock
    entries = {
        (entry.table, entry.key): entry for entry in (*_of_the_graph(graph), *advice.entries)
    }
    for key, typed in (given(graph.reading) | {"pairs": pairs, "profile": profile}).items():
        if typed is not None and (known := entries.get(("", key))):
            entries["", key] = known._replace(value=_as_value(typed), is_set=True)
    write_project(path, entries.values())

    unsaved = [flag_of(key) for key in given(graph.server, graph.own) if key not in KEYS]
    span = wording.span(size.first_departure or 0, size.last_arrival or 0, clock)
    about = f"{wording.count(size.vertices, 'stop')} and {wording.count(size.arcs, 'ride')}"
    pitfalls = list(map(for_the_shell, advice.pitfalls))
    chosen = [entry for entry in entries.values() if entry.is_set]
    lines = [
        *guesses,
        f"The graph has {about}, from {span} {wording.window(None, None, clock)}".strip() + ".",
        *_listed(pitfalls),
        f"Wrote {path}, with {wording.listed([entry.key.replace('_', '-') for entry in chosen])}.",
        *([f"The file may not hold {wording.listed(unsaved)}, so repeat that."] if unsaved else []),
        "Read its comments, and then run: tsep serve",
    ]
    options = [{"command": e.table or None, "key": e.key, "value": e.value} for e in chosen]
    answer(as_json, {"file": str(path), "pitfalls": pitfalls, "options": options}, *lines)


def _completed(graph: GraphOptions) -> tuple[GraphOptions, list[str]]:
    """Fill in what the options leave open of a graph in Neo4j, and say what was guessed."""
    own = given(graph.own)
    is_complete = own.keys() >= {"label", "relationship", "departure_property"}
    if graph.files or graph.network is not None or is_complete or graph.own.arcs_query:
        return graph, []
    with graph.server.connect() as database:
        found = database.proposals(graph.own.label or (), graph.own.relationship or ())
        stored = [] if own else [str(network["name"]) for network in database.networks()]
    if not found and not stored:
        raise InputError(
            "Neo4j has no such relationships with times, and no stored network. Give a feed or a "
            "table, or name the times with --label, --relationship and --departure-property."
        )
    described = [
        f"{wording.count(count, keywords['relationship'][0] + ' relationship')} between "
        f"{' or '.join(keywords['label'])} nodes, timed by {keywords['departure_property']}"
        for keywords, count in found
    ] + [f"the stored network {name}" for name in stored]
    guesses = [f"Chose {described[0]}."]
    if described[1:]:
        guesses.append(
            f"For another, give --relationship or --network: {wording.listed(described[1:], 4)}."
        )
    if not found:
        return replace(graph, network=stored[0]), guesses
    keywords = dict(found[0].keywords)
    unit = keywords.pop("time_unit", None)
    reading = replace(graph.reading, time_unit=graph.reading.time_unit or unit)
    return replace(graph, own=replace(graph.own, **keywords | own), reading=reading), guesses


def _of_the_graph(graph: GraphOptions) -> Iterator[Entry]:
    """Yield the entries that name a graph and say how to read it, each under its option's help."""
    if graph.files:
        yield Entry("graph", list(map(str, graph.files)), "The timetable.")
    if graph.network is not None:
        yield Entry("network", graph.network, "The network that tsep load stored in Neo4j.")
    values = given(graph.own, graph.reading)
    for declared in (*fields(OwnGraphOptions), *fields(FileOptions)):
        if declared.name in values and declared.name in KEYS:
            about: Any = declared.default
            yield Entry(declared.name, _as_value(values[declared.name]), about.help)


def _as_value(typed: object) -> bool | str | list[str]:
    return typed if isinstance(typed, bool | list) else str(typed)


def _listed(pitfalls: list[str]) -> list[Any]:
    if not pitfalls:
        return ["Nothing in it was found that would mislead."]
    shown = [
        text
        if len(text) <= _LONGEST_PITFALL
        else text[:_LONGEST_PITFALL].rpartition(" ")[0] + " ..."
        for text in pitfalls[:_MOST_PITFALLS]
    ]
    is_cut = shown != pitfalls
    more = ["tsep info shows the reader's warnings in full."] if is_cut else []
    return ["What could mislead:", *(plain(f"- {text}", "yellow") for text in shown), *more]


@contextmanager
def _quietly() -> Iterator[None]:
    """Keep the reader's warnings off the screen, since the pitfalls repeat them."""
    package = logging.getLogger("tsep_neo4j.formats")
    level = package.level
    package.setLevel(logging.ERROR)
    try:
        yield
    finally:
        package.setLevel(level)
