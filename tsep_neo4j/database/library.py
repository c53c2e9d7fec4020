"""The library of ready-made Cypher queries, which `Database.query` and `tsep query` run.

Each query opens with a `WITH` of example values, so that it can be pasted into Neo4j Browser. To
run it from here, those values are replaced by parameters. The queries are written in
`cypher/templates`, and `cypher/library` has them as filled in for a stored network.
"""

import json
import logging
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from tsep_neo4j.database import cypher
from tsep_neo4j.database.graph import DatabaseGraph
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import FOREVER, REALISTIC, TRAVEL_KEYS, parse_deadline
from tsep_neo4j.model.question.saved import saved_question
from tsep_neo4j.model.question.window import parse_moment, parse_window

logger = logging.getLogger(__name__)

Example = str | int | None

TIMEOUT_SECONDS = 30.0
_OPENING = re.compile(r"^WITH (?:.*,\n)*.*", re.MULTILINE)
_EXAMPLE = re.compile(r"('[^']*'|\d+|null|false) AS (\w+)")
_RULES = re.compile(r"^// (Rules: .*)", re.MULTILINE)
_STOPS = ("source", "target", "vertex")
# The parameters that have no default, since their example values fit only the demo city.
_REQUIRED = (*_STOPS, "deadline", "time")


@dataclass(frozen=True)
class LibraryQuery:
    """One of the ready-made Cypher queries, with its `text` filled in for a particular graph."""

    name: str
    text: str

    @classmethod
    def all(cls) -> list[Self]:
        names = sorted(path.stem for path in (cypher.FOLDER / "templates").glob("*.cypher"))
        return [cls(name, cypher.filled(f"templates/{name}", cypher.LIBRARY)) for name in names]

    @classmethod
    def named(cls, name: str) -> Self:
        queries = {query.name: query for query in cls.all()}
        if name not in list(queries):
            raise InputError(f"There is no query {name!r}. There are: {', '.join(queries)}.")
        return queries[name]

    def in_dialect(self, dialect: Mapping[str, str]) -> Self:
        """Return this query with its placeholders filled from `dialect`, for another graph."""
        return replace(self, text=cypher.filled(f"templates/{self.name}", dialect))

    @property
    def description(self) -> str:
        """What the query returns, taken from the comment on its first line."""
        return self.text.partition("\n")[0].removeprefix("// ")

    @property
    def rules(self) -> str | None:
        """The query's `// Rules:` comment on how its riders travel; None if it has none."""
        stated = _RULES.search(self.text)
        return stated[1] if stated else None

    @property
    def required(self) -> list[str]:
        """The names of the parameters that the caller must give."""
        return [name for name in self._examples if name in _REQUIRED and not self._follows_the_run]

    @property
    def defaults(self) -> dict[str, Example]:
        """The optional parameters, each with its default value."""
        return {
            name: None if name in _REQUIRED else value
            for name, value in self._examples.items()
            if name not in (*self.required, "network")
        }

    @property
    def with_parameters(self) -> str:
        """The query's text, with a `$parameter` for each example value in its first WITH."""
        return _OPENING.sub(lambda opening: _EXAMPLE.sub(r"$\2 AS \2", opening[0]), self.text, 1)

    def bind(self, graph: DatabaseGraph, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values of all the query's parameters, from those `given` and the defaults.

        Stop names become vertex ids, and clock times and durations become steps.

        Raises:
            InputError: A parameter is unknown, missing or not valid.
        """
        given = {"since" if n == "from" else n: v for n, v in given.items() if v is not None}
        known = [*self.required, *self.defaults]
        if unknown := sorted(given.keys() - known):
            takes = f"It takes: {', '.join(known)}." if known else "It takes none."
            raise InputError(f"The query {self.name} has no parameter {unknown[0]!r}. {takes}")
        values: dict[str, Any] = dict(self.defaults)
        window = -FOREVER, FOREVER
        if self._follows_the_run:
            saved = _saved(graph, str(given.get("property", values["property"])))
            window, given = saved.pop("saved_window"), saved | given
        values |= {n: _value(n, v, graph) for n, v in given.items() if n not in ("since", "until")}
        if "until" in known:
            window = parse_window(graph, given.get("since"), given.get("until"), window)
            values["since"], values["until"] = window
        elif "since" in given:
            values["since"] = math.floor(parse_moment(given["since"], graph))
        if missing := [n for n in known if n in _REQUIRED and values.get(n) is None]:
            raise InputError(
                f"The query {self.name} needs {', '.join(missing)}. "
                f"Give `query({missing[0]}=VALUE)`."
            )
        if set(values.get("source", ())) & set(values.get("target", ())):
            raise InputError("The source and the target are the same. Give two stops.")
        if "hops" in values:
            logger.warning(
                "Paths of more than %d arcs are left out; `query(hops=N)` changes that.",
                values["hops"],
            )
        return values

    @property
    def _follows_the_run(self) -> bool:
        """Whether parameters that are left out come from the solve whose timeline is stored."""
        return self.name == "surviving"

    @property
    def _examples(self) -> dict[str, Example]:
        """The example value of each parameter, parsed from the query's first WITH clause."""
        literals = _EXAMPLE.findall(_OPENING.findall(self.text)[0])
        return {name: json.loads(text.replace("'", '"')) for text, name in literals}


def _saved(graph: DatabaseGraph, property: str) -> dict[str, Any]:
    """Return the question of the solve stored under `property`, as parameters for a query.

    Raises:
        InputError: That solve had rules of travel. The query would list journeys that those rules
            forbid, and so seem to contradict the solve's proof.
    """
    record = graph.last_run(property)
    if not record:
        logger.warning("No solve has written a timeline %r to %s.", property, graph.name)
    saved = saved_question(record, "the stored timeline", graph.clock, graph.time_scale)
    if any(saved.get(rule) for rule in REALISTIC):
        raise InputError(
            "The stored timeline was solved with rules of travel, which the query surviving cannot "
            "follow: in it nobody walks, a change takes no time, and the feed's rules are ignored. "
            "To look for a journey under the stored rules, use `verify`."
        )
    if saved.get("setting_out"):
        logger.warning(
            "The timeline was solved with `setting_out=True`, and this query keeps to the rides in "
            "the window. So it misses the journeys that end later; for those, use `verify`."
        )
    return {name: saved[name] for name in saved.keys() - {*TRAVEL_KEYS, "protect", "setting_out"}}


def _value(name: str, value: Any, graph: DatabaseGraph) -> str | int | list[str]:
    """Parse the user's `value` for the query parameter `name` into what Cypher expects."""
    if name in _STOPS:
        stops = texts_of(value)
        return list(graph.vertices_for(stops).find_all(stops))
    if name == "time":
        return math.floor(parse_moment(value, graph))
    if name in ("non_strict", "ignore_direct"):
        if str(value).lower() not in ("true", "false"):
            raise InputError(f"{name} cannot be {value!r}. Give true or false.")
        return str(value).lower() == "true"
    if name == "deadline":
        if isinstance(steps := parse_deadline(value, graph.clock), int):
            return steps
        raise InputError("A query takes no multiple as its deadline. Give steps or a duration.")
    if name == "property":
        return str(value)
    if not re.fullmatch("[0-9]{1,9}", str(value)):
        raise InputError(f"{name} cannot be {value!r}. Give a whole number.")
    return int(value)
