"""The queries for exploring a stored network.

Each opens with a `WITH` of example values, so that it runs as it stands in Neo4j Browser. Here
those values become parameters.
"""

import logging
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from tsep_neo4j.database import cypher
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.query import Described, parse_deadline, parse_moment

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 30.0
_OPENING = re.compile(r"^WITH (?:.*,\n)*.*", re.MULTILINE)
_EXAMPLE = re.compile(r"('[^']*'|\d+|null) AS (\w+)")
_STOPS = ("source", "target", "vertex")
# Their examples are about the demo's city, and so are no defaults.
_REQUIRED = (*_STOPS, "deadline", "time")


@dataclass(frozen=True)
class LibraryQuery:
    name: str
    text: str

    @classmethod
    def all(cls) -> list[Self]:
        names = sorted(path.stem for path in (cypher.FOLDER / "library").glob("*.cypher"))
        return [cls(name, cypher.text(f"library/{name}")) for name in names]

    @classmethod
    def named(cls, name: str) -> Self:
        queries = {query.name: query for query in cls.all()}
        if name not in queries:
            raise InputError(f"There is no query {name!r}. There are: {', '.join(queries)}.")
        return queries[name]

    @property
    def description(self) -> str:
        return self.text.partition("\n")[0].removeprefix("// ")

    @property
    def required(self) -> list[str]:
        return [name for name in self._examples if name in _REQUIRED]

    @property
    def defaults(self) -> dict[str, str | int | None]:
        return {n: value for n, value in self._examples.items() if n not in (*_REQUIRED, "network")}

    @property
    def with_parameters(self) -> str:
        return _OPENING.sub(lambda opening: _EXAMPLE.sub(r"$\2 AS \2", opening[0]), self.text, 1)

    def bind(self, graph: Described, given: Mapping[str, Any]) -> dict[str, Any]:
        """Turn stops' names, clock times and durations into ids and steps."""
        given = {"since" if name == "from" else name: value for name, value in given.items()}
        known = [*self.required, *self.defaults]
        for name in given.keys() - known:
            takes = f"It takes: {', '.join(known)}." if known else "It takes none."
            raise InputError(f"The query {self.name} has no parameter {name!r}. {takes}")
        values = self.defaults | {n: _value(n, v, graph) for n, v in given.items() if v is not None}
        if missing := [name for name in self.required if name not in values]:
            raise InputError(
                f"The query {self.name} needs {', '.join(missing)}. Give -p {missing[0]}=VALUE."
            )
        if "source" in values and values["source"] == values.get("target"):
            raise InputError("The source and the target are the same. Give two stops.")
        if "hops" in values:
            logger.warning(
                "Paths of more than %d arcs are left out; -p hops=N changes that.", values["hops"]
            )
        return values

    @property
    def _examples(self) -> dict[str, str | int | None]:
        literals = _EXAMPLE.findall(_OPENING.findall(self.text)[0])
        return {
            name: None if text == "null" else int(text) if text.isdigit() else text[1:-1]
            for text, name in literals
        }


def _value(name: str, value: Any, graph: Described) -> str | int:
    if name in _STOPS:
        return graph.vertices.find(str(value))
    if name in ("since", "time", "until"):
        return (math.ceil if name == "until" else math.floor)(parse_moment(value, graph))
    if name == "deadline":
        if isinstance(steps := parse_deadline(value, graph.clock), int):
            return steps
        raise InputError("A query takes no multiple as its deadline. Give steps or a duration.")
    if name == "property":
        return str(value)
    if not re.fullmatch("[0-9]{1,9}", str(value)):
        raise InputError(f"{name} cannot be {value!r}. Give a whole number.")
    return int(value)
