"""Finding a table's header, and the role (meaning) of each column, such as "source"."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from tsep_neo4j.formats.tables.grid import Grid, trimmed
from tsep_neo4j.formats.tables.table import Table, shown
from tsep_neo4j.formats.tables.times import looks_like_time
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.model.errors import InputError

# The user's `columns` option: the roles in the columns' order, or the column for each role.
Wanted = str | Sequence[str] | Mapping[str, str] | None
# The position of the column that has each role.
Roles = dict[str, int]

_SKIP = ("_", "-")


@dataclass(frozen=True)
class Layout:
    """Describes the columns of one kind of table, and the headings by which they are recognised.

    Attributes:
        names: For each role (meaning) of a column, its accepted headings, separated by spaces. The
            roles are in the order of a table that has no header.
        required: How many of those roles, from the first, a table must have.
        hint: The sentence that ends an error about the header.
        extras: Further roles, which are read if a header has them and are never missed.
        may_have_more: Warn of unknown columns only if some role is missing, and not always.
        enough: A role that makes a header complete even without the required roles.
        stand_ins: For a role of the `extras`, the required role that it may take the place of.
    """

    names: Mapping[str, str]
    required: int
    hint: str
    extras: Mapping[str, str] = field(default_factory=dict)
    may_have_more: bool = False
    enough: str | None = None
    stand_ins: Mapping[str, str] = field(default_factory=dict)

    def role(self, name: str) -> str | None:
        stand_ins = {role: self.extras[role] for role in self.stand_ins}
        return _role(name, self.names) or _role(name, stand_ins)

    def extra(self, name: str) -> str | None:
        return _role(name, self.extras)

    def complete(self, roles: Iterable[str | None]) -> bool:
        found = {self.stand_ins.get(role, role) for role in roles if role}
        return set(list(self.names)[: self.required]) <= found or self.enough in found

    def is_header(self, row: Sequence[str], wanted: Wanted) -> bool:
        if wanted is not None:
            return self._named(row, wanted) is not None and not any(map(looks_like_time, row))
        if any(map(looks_like_time, row)):
            # A row with a number or a time is probably data, as in `s,z,4`. So single letters do
            # not count as headings in it.
            row = [name for name in row if len(plain_name(name)) > 1]
        return self.complete(map(self.role, row))

    def roles(self, header: Sequence[str], wanted: Wanted, where: str) -> Roles | None:
        """Return the position of each role's column in `header`; None if the row is not the header.

        `wanted` is the user's `columns` option, and `where` names the row in messages.
        """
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
            caveat(
                f"{where}: {lack}these columns are not used: {', '.join(filter(None, unused))}. "
                f"{self.hint}"
            )
        return roles

    def _with_extras(self, roles: Roles, header: Sequence[str]) -> Roles:
        """Return `roles` plus the optional columns that `header` has, preferring earlier names."""
        free = {plain_name(name): column for column, name in enumerate(header)}
        free = {name: column for name, column in free.items() if column not in roles.values()}
        extras = {
            role: free[name]
            for role, names in self.extras.items()
            for name in reversed(names.split())
            if name in free
        }
        return extras | roles

    def by_position(self, width: int, wanted: Wanted) -> Roles | None:
        """Return each role's column in a table of `width` columns that has no header, or None.

        The roles are in their usual order, unless the user's `columns` option, `wanted`, gives
        another.
        """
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
        """Return each role's column in `header` by the user's `columns` option, or None."""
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
        # A role that the user did not mention gets the column whose heading suggests it.
        for position, name in enumerate(header):
            if (role := self.role(name)) and position not in roles.values() and "=" in tokens[0]:
                roles.setdefault(role, position)
        return roles if self.complete(roles) and len(set(roles.values())) == len(roles) else None


_ENDS = (
    "{0} {0}id {0}stop {0}stopid {0}stopi {0}stopname {0}node {0}nodeid {0}station {0}vertex "
    "{0}name"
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


def table_of(grid: Grid, layout: Layout, wanted: Wanted) -> tuple[Table, list[str] | None]:
    """Find the header among a file's rows, below any title, and read the rows under it.

    Args:
        wanted: The user's `columns` option.

    Returns:
        The table with the columns of `layout`, and its header, or None if it has no header.
    """
    for index, (_, cells) in enumerate(grid.top):
        where, timed = grid.where(index), any(map(looks_like_time, cells))
        if layout.is_header(cells, wanted) and (roles := layout.roles(cells, wanted, where)):
            return grid.table_of(grid.even_from(index + 1, cells), roles), cells
        if timed and len(trimmed(cells)) >= grid.width():
            break

    first, width = grid.top[0][1], grid.width(2)
    roles = layout.roles(grid.comment, wanted, grid.name) if len(grid.comment) == width else None
    roles = roles or layout.by_position(width, wanted)
    is_header = not any(map(looks_like_time, first))
    if roles is None or (is_header and wanted is None):
        raise _mismatch(grid.where(0), [cell.strip() for cell in first], layout, wanted)
    return grid.table_of(grid.even_from(1 if is_header else 0, [""] * width), roles), None


def frame_roles(name: str, header: Sequence[str], layout: Layout, wanted: Wanted) -> Roles:
    roles = layout.roles(header, wanted, name)
    if roles is None and (wanted is not None or all(map(str.isdecimal, header))):
        roles = layout.by_position(len(header), wanted)
    if roles is None:
        raise _mismatch(name, header, layout, wanted)
    return roles


def _mismatch(where: str, row: Sequence[str], layout: Layout, wanted: Wanted) -> InputError:
    """Return the error for a first `row` from which the columns' roles cannot be told."""
    fault = f"neither a known header nor a row of {', '.join(layout.names)}"
    if wanted is not None:
        fault = f"not what `columns='{','.join(_tokens(wanted))}'` describes"
    return InputError(f"{where}: {shown(', '.join(row))} is {fault}. {layout.hint}")


def _role(name: str, roles: Mapping[str, str]) -> str | None:
    return next((role for role, names in roles.items() if plain_name(name) in names.split()), None)


def plain_name(name: str) -> str:
    """Normalise a heading for comparison: lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def _tokens(wanted: Wanted) -> list[str]:
    """Split the user's `columns` option into items such as `t` or `source=A`."""
    if isinstance(wanted, Mapping):
        return [f"{role}={name}" for role, name in wanted.items()]
    if isinstance(wanted, str):
        wanted = wanted.split("," if "," in wanted else None)
    if not isinstance(wanted, Iterable | None):
        wanted = [wanted]
    return [str(token).strip() for token in wanted or ()] or [""]
