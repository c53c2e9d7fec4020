"""Finding the header of a table, and which column plays which role."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from tsep_neo4j.formats.tables.table import Record, Table, shown
from tsep_neo4j.formats.tables.times import looks_like_time
from tsep_neo4j.model.errors import InputError

logger = logging.getLogger(__name__)

Wanted = str | Sequence[str] | Mapping[str, str] | None
Roles = dict[str, int]

_ROWS_ABOVE_THE_DATA = 50
_SKIP = ("_", "-")


@dataclass(frozen=True)
class Layout:
    """A kind of table: its roles in their usual order, each with the names that it goes by.

    `extras` are columns that are read if a header names them, and are never missed. Any other
    column gets a warning; in a table that `may_have_more`, only if a role is missing. A header
    with the role that is `enough` needs none of the `required`.
    """

    names: Mapping[str, str]
    required: int
    hint: str
    extras: Mapping[str, str] = field(default_factory=dict)
    may_have_more: bool = False
    enough: str | None = None

    def role(self, name: str) -> str | None:
        return _role(name, self.names)

    def extra(self, name: str) -> str | None:
        return _role(name, self.extras)

    def with_extra(self, role: str, name: str) -> "Layout":
        """Let one name, and no other, stand for an extra."""
        others = {other: names for other, names in self.extras.items() if other != role}
        return replace(self, extras=others | {role: _plain(name)})

    def complete(self, roles: Iterable[str | None]) -> bool:
        found = set(roles) - {None}
        return set(list(self.names)[: self.required]) <= found or self.enough in found

    def is_header(self, row: Sequence[str], wanted: Wanted) -> bool:
        if wanted is not None:
            return self._named(row, wanted) is not None and not any(map(looks_like_time, row))
        if any(map(looks_like_time, row)):
            # Such a row is data, as in `s,z,4`, unless it spells the roles out.
            row = [name for name in row if len(_plain(name)) > 1]
        return self.complete(map(self.role, row))

    def roles(self, header: Sequence[str], wanted: Wanted, where: str) -> Roles | None:
        """Read a row as a header; None if it is not the one."""
        if wanted is not None:
            named = self._named(header, wanted)
            return named and self._with_extras(named, header)
        found = [self.role(name) for name in header]
        if not self.complete(found):
            return None
        for role in self.names:
            rivals = [name.strip() for name, its in zip(header, found, strict=True) if its == role]
            if len(rivals) > 1:
                raise InputError(
                    f"{where}: {' and '.join(rivals)} could each be the {role}. {self.hint}"
                )
        roles = {role: position for position, role in enumerate(found) if role}
        roles = self._with_extras(roles, header)
        unused = [
            name.strip() for column, name in enumerate(header) if column not in roles.values()
        ]
        missing = [role for role in self.names if role not in roles]
        if any(unused) and (missing or not self.may_have_more):
            lack = f"there is no {missing[0]}, and " if self.may_have_more else ""
            logger.warning(
                "%s: %sthese columns are not used: %s. %s",
                *(where, lack, ", ".join(filter(None, unused)), self.hint),
            )
        return roles

    def _with_extras(self, roles: Roles, header: Sequence[str]) -> Roles:
        """Add the extras that a header names. Of several for one role, the best name wins."""
        free = {_plain(name): column for column, name in enumerate(header)}
        free = {name: column for name, column in free.items() if column not in roles.values()}
        extras = {
            role: free[name]
            for role, names in self.extras.items()
            for name in reversed(names.split())
            if name in free
        }
        return extras | roles

    def by_position(self, width: int, wanted: Wanted) -> Roles | None:
        """Assign the roles where there is no header to go by."""
        if wanted is None:
            fits = self.required <= width <= len(self.names)
            return dict(zip(self.names, range(width), strict=False)) if fits else None
        tokens = _tokens(wanted)
        if all(name.isdecimal() for name in tokens) or any("=" in name for name in tokens):
            return self._named([str(number + 1) for number in range(width)], wanted)
        roles = [self._asked(token) for token in tokens if token not in _SKIP]
        if (
            None in roles
            or not self.complete(roles)
            or len(set(roles)) < len(roles)
            or len(tokens) > width
        ):
            return None
        return {role: column for column, token in enumerate(tokens) if (role := self._asked(token))}

    def _asked(self, token: str) -> str | None:
        return self.role(token) or self.extra(token)

    def _named(self, header: Sequence[str], wanted: Wanted) -> Roles | None:
        tokens = _tokens(wanted)
        if any("=" in token for token in tokens):
            pairs = [(self._asked(t.partition("=")[0]), t.partition("=")[2]) for t in tokens]
        elif self.complete(map(self.role, tokens)):
            pairs = [(self._asked(token), token) for token in tokens if token not in _SKIP]
        else:
            pairs = list(zip([*self.names, None], tokens, strict=False))
        names = [name.strip().casefold() for name in header]
        if not all(role and name.strip().casefold() in names for role, name in pairs):
            return None
        roles = {role: names.index(name.strip().casefold()) for role, name in pairs if role}
        # What was not asked for keeps the column that its name suggests.
        for position, name in enumerate(header):
            if (role := self.role(name)) and position not in roles.values() and "=" in tokens[0]:
                roles.setdefault(role, position)
        return roles if self.complete(roles) and len(set(roles.values())) == len(roles) else None


_ENDS = " ".join(
    f"{{0}}{kind}"
    for kind in (
        "",
        "id",
        "stop",
        "stopid",
        "stopi",
        "stopname",
        "node",
        "nodeid",
        "station",
        "vertex",
        "name",
    )
)
_TIMES = "{0} {0}time {0}timeut {0}at {0}timestamp {0}datetime"


def _spellings(pattern: str, stems: str) -> str:
    return " ".join(map(pattern.format, stems.split()))


ARCS = Layout(
    {
        "source": "u i tail sender node1 " + _spellings(_ENDS, "source src from origin orig"),
        "target": "v j head receiver recipient node2 "
        + _spellings(_ENDS, "target tgt dst dest to destination"),
        "departure": "t ts time timestamp date datetime when unixtime unixts "
        + _spellings(_TIMES, "departure dep depart departs start"),
        "arrival": _spellings(_TIMES, "arrival arr arrive arrives end"),
    },
    required=3,
    hint="Name the columns, like `columns='source=A,target=B,departure=C'` or `columns='t,u,v'`.",
    extras={
        "trip": "trip tripid tripi",
        "line": "line linename lineid routeshortname route routename routeid routei",
    },
    may_have_more=True,
)


def table_of(
    name: str,
    records: Iterable[Record],
    layout: Layout,
    wanted: Wanted = None,
    unit: str = "line",
) -> tuple[Table, list[str] | None]:
    """Find the header below any title, and read the rows under it. Returns the header too."""
    rows = iter(records)
    top = list(islice(rows, _ROWS_ABOVE_THE_DATA))
    if not top:
        raise InputError(f"{name} is empty. Give a table with rows in it.")
    for index, (number, cells) in enumerate(top):
        where, timed = f"{name}, {unit} {number}", any(map(looks_like_time, cells))
        if layout.is_header(cells, wanted) and (roles := layout.roles(cells, wanted, where)):
            body = even(chain(top[index + 1 :], rows), cells, name, unit)
            return Table.from_records(name, body, roles, unit), cells
        if timed and len(_trimmed(cells)) >= max(len(_trimmed(row)) for _, row in top):
            break

    number, first = top[0]
    where, width = f"{name}, {unit} {number}", max(len(_trimmed(row)) for _, row in top[:2])
    comment = getattr(records, "comment", [])
    roles = layout.roles(comment, wanted, name) if len(comment) == width else None
    roles = roles or layout.by_position(width, wanted)
    is_header = not any(map(looks_like_time, first))
    if roles is None or (is_header and wanted is None):
        listed = shown(", ".join(cell.strip() for cell in first))
        raise InputError(f"{where}: {listed} is {_mismatch(layout, wanted)}. {layout.hint}")
    body = even(chain(top[1:] if is_header else top, rows), [""] * width, name, unit)
    return Table.from_records(name, body, roles, unit), None


def frame_roles(name: str, header: Sequence[str], layout: Layout, wanted: Wanted) -> Roles:
    roles = layout.roles(header, wanted, name)
    if roles is None and (wanted is not None or all(map(str.isdecimal, header))):
        roles = layout.by_position(len(header), wanted)
    if roles is None:
        listed = shown(", ".join(header))
        raise InputError(f"{name}: {listed} is {_mismatch(layout, wanted)}. {layout.hint}")
    return roles


def _mismatch(layout: Layout, wanted: Wanted) -> str:
    if wanted is not None:
        return f"not what `columns='{','.join(_tokens(wanted))}'` describes"
    return f"neither a known header nor a row of {', '.join(layout.names)}"


def even(
    rows: Iterable[Record],
    header: list[str],
    name: str,
    unit: str = "line",
    too_long: list[int] | None = None,
) -> Iterator[Record]:
    """Pad short rows, so that what they lack is reported by its role.

    A long row is refused, unless there is a list `too_long` to note its number in.
    """
    width = len(header)
    for number, cells in rows:
        if len(cells) != width:
            if len(_trimmed(cells)) > width and too_long is not None:
                too_long.append(number)
            elif len(_trimmed(cells)) > width:
                raise InputError(
                    f"{name}, {unit} {number}: {shown(cells[width].strip())} is one value too many "
                    f"for {width} columns. Put quotes around a value that holds the separator."
                )
            cells = cells + [""] * (width - len(cells))
        # Files that were joined end to end repeat their header.
        if cells != header:
            yield number, cells


def _trimmed(cells: list[str]) -> list[str]:
    filled = [position for position, cell in enumerate(cells) if cell.strip()]
    return cells[: filled[-1] + 1] if filled else []


def _role(name: str, roles: Mapping[str, str]) -> str | None:
    return next((role for role, names in roles.items() if _plain(name) in names.split()), None)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _tokens(wanted: Wanted) -> list[str]:
    if isinstance(wanted, Mapping):
        return [f"{role}={name}" for role, name in wanted.items()]
    if isinstance(wanted, str):
        wanted = wanted.split("," if "," in wanted else None)
    if not isinstance(wanted, Iterable | None):
        wanted = [wanted]
    return [str(token).strip() for token in wanted or ()] or [""]
