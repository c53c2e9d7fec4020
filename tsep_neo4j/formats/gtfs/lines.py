"""Reading `routes.txt`: the names that riders know the lines by, their colours and their kinds."""

import logging
import re
from contextlib import suppress
from typing import NamedTuple

from tsep_neo4j.formats.gtfs.feed import Feed
from tsep_neo4j.model.errors import InputError

logger = logging.getLogger(__name__)


class Route(NamedTuple):
    line: str
    colour: str = ""
    agency: str = ""
    route_type: str = ""


def read_routes(feed: Feed) -> dict[str, Route]:
    """Return each route by its id. No fault here refuses a feed."""
    roles = ("route_short_name", "route_long_name", "route_color", "agency_id", "route_type")
    try:
        table = feed.optional_table("routes.txt", ("route_id",), roles, too_long=[])
    except InputError as error:
        logger.warning("Lines are named by their route_id, since %s", error)
        return {}
    columns = [table.optional(role).tolist() for role in ("route_id", *roles)] if table else []
    only = _only_agency(feed)
    return {
        route: Route(short or long or route, _colour(rgb), agency or only, kind.removesuffix(".0"))
        for route, short, long, rgb, agency, kind in zip(*columns, strict=True)
    }


def _only_agency(feed: Feed) -> str:
    """Return the agency that a route need not name, since there is no other."""
    with suppress(InputError):
        agencies = feed.optional_table("agency.txt", (), ("agency_id",), too_long=[])
        if agencies is not None and len(agencies) == 1:
            return agencies.optional("agency_id").at(0)
    return ""


def _colour(text: str) -> str:
    """Read a `route_color`. White is the specification's default, and so says nothing."""
    rgb = text.removeprefix("#").lower()
    return f"#{rgb}" if re.fullmatch("[0-9a-f]{6}", rgb) and rgb != "ffffff" else ""
