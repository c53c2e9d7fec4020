"""A question from the page, as the keywords of an operation and as the command that repeats it."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import tsep_neo4j as tsep
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.home import tsep_home
from tsep_neo4j.serve.city import City
from tsep_neo4j.serve.fields import task_and_fields
from tsep_neo4j.serve.messages import FieldError
from tsep_neo4j.serve.tables import FormTable, closures_table, lines_table
from tsep_neo4j.serve.times import read_times
from tsep_neo4j.spelling import as_arguments

# The fields that an operation takes as they are, under the same names.
_PASSED_ON = ("deadline", "min_closure", "protect", "close", "vehicles", "lasts", "late")
# The fields that are whole numbers, each with its greatest value.
_NUMBERS = {"total_limit": 3600, "k": 50}
_USUAL_TOTAL_LIMIT = 60


@dataclass(frozen=True)
class PageQuestion:
    """A `task`, which names an operation, with the `fields` that were filled in, about a `city`.

    The times among the fields are spelled as the page's reader understood them.
    """

    city: City
    task: str
    fields: Mapping[str, Any]

    @classmethod
    def of(cls, city: City, document: object) -> Self:
        """Read the JSON of a question, and refuse it if a time in it is not understood."""
        task, fields = task_and_fields(document)
        for name, reading in read_times(fields, city.network).items():
            if not reading.text:
                raise FieldError(name, reading.note)
            match name.split("."):
                case [table, index, cell]:
                    fields[table][int(index)][cell] = reading.text
                case _:
                    fields[name] = reading.text
        return cls(city, task, fields)

    def part(self, *names: str) -> dict[str, Any]:
        return {name: self.fields[name] for name in names if name in self.fields}

    def scenario(self) -> tsep.Scenario:
        return self.city.scenario(self.fields)

    def keywords(self) -> dict[str, Any]:
        """Return what the operation takes beside a scenario."""
        keywords = self._options() | {k: own.to_frame() for k, own in self._tables().items()}
        if self.task == "rank":
            # This is the command's journal too, so that each goes on from where the other ended.
            keywords["journal"] = tsep_home() / "rankings"
        return keywords

    def command(self) -> str:
        """Return the line for a POSIX shell that gives the same answer."""
        city, tables = self.city, self._tables()
        # A command has only one standard input, so a second table comes by another descriptor.
        pipes = dict(zip(tables, ("-", "/dev/fd/3"), strict=False))
        options = self._options() | city.scenario_keywords(self.fields) | pipes
        line = shlex.join(["tsep", self.task, *city.words, *as_arguments(options)])
        for index, table in enumerate(tables.values()):
            line = f"{table.to_command()} | " + (f"{{ {line}; }} 3<&0" if index else line)
        return city.prelude + line

    def _options(self) -> dict[str, Any]:
        """Return the keywords that the command has options for, but for the scenario's."""
        own = self.part(*_PASSED_ON) | {name: self._number(name) for name in self.part(*_NUMBERS)}
        own |= dict.fromkeys(self.part("ignore_direct"), True) | self._between()
        if self.task == "rank":
            own.setdefault("total_limit", _USUAL_TOTAL_LIMIT)
        return self._riders() | own | dict(self.city.tabs[self.task].search)

    def _riders(self) -> dict[str, Any]:
        """Return the keywords that say whose journeys the question is about."""
        fields = self.fields
        tab = self.city.tabs["stress" if fields.get("riders_of") == "stress" else self.task]
        follows_pairs = fields.get("riders") == "pairs"
        if self.task == "solve" or ("source" in fields and not follows_pairs):
            if not fields.keys() >= {"source", "target"}:
                raise InputError("A journey needs two ends. Choose both.")
            return self.part("source", "target")
        if "pairs" in tab.riders and (follows_pairs or not self.part("riders", "target")):
            riders = dict(tab.riders)
        elif "target" in fields:
            riders = {"to": fields["target"], **(tab.riders if "people" in tab.riders else {})}
        else:
            raise FieldError("target", "Choose a destination.")
        profiles = {None: {}, "service": {"profile": "service"}, "file": tab.profile or None}
        if (profile := profiles.get(fields.get("profile"))) is None:
            raise FieldError("profile", "This server has no such profile. Choose another.")
        return riders | dict(profile)

    def _number(self, name: str) -> int:
        text, most = self.fields[name], _NUMBERS[name]
        if not (text.isascii() and text.isdigit() and 1 <= int(text) <= most):
            raise FieldError(name, f"`{name}=` cannot be {text!r:.40}. Give 1 to {most:,}.")
        return int(text)

    def _between(self) -> dict[str, str]:
        """Return when incidents start. An end that is left blank is that of the riders' window."""
        if not self.part("incidents_from", "incidents_until"):
            return {}
        fields = self.fields
        first, last = self.city.day
        ends = (
            fields.get("incidents_from", fields.get("since", first)),
            fields.get("incidents_until", fields.get("until", last)),
        )
        return {"between": ("/" if "-" in "".join(ends) else "-").join(ends)}

    def _tables(self) -> dict[str, FormTable]:
        """Return the tables of closures and of added lines, by the keywords that take them."""
        tables = {}
        if works := self.fields.get("works"):
            tables["closures"] = closures_table(works)
        if lines := self.fields.get("lines"):
            tables["add"] = lines_table(lines, self.city.stations)
        if self.task == "impact" and not tables:
            raise InputError("Choose something to close, or add a line.")
        return tables
