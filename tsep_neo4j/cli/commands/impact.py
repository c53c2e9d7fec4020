"""The `impact` command."""

from pathlib import Path
from typing import Literal

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import OutputOptions, name_to_write, require_storable
from tsep_neo4j.cli.options.question import VEHICLES, EndOptions, RiderOptions, given
from tsep_neo4j.cli.options.travel import TravelOptions
from tsep_neo4j.cli.progress import showing_progress
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.spelling import for_the_shell


def impact(
    graph: GraphOptions,
    ends: EndOptions,
    riders: RiderOptions,
    travel: TravelOptions,
    out: OutputOptions,
    closures: Path | None = option(
        "FILE",
        "A table of start, end or lasts, and a vertex, to, line or trip; areas as GeoJSON; a GTFS "
        "Realtime message; or a solve's JSON.",
    ),
    vehicles: Literal["resume", "end", "pass"] = VEHICLES,
    buses: str | None = option("N,N,...", "Also try so many buses on the lines of --add."),
    versus: list[Path] | None = option("FEED", "The timetable after; repeat it for several feeds."),
    versus_date: str | None = option("DATE", "The service day of the timetable after."),
    more_closures: list[Path] | None = option("FILE", "Another file of closures; may be repeated."),
    effects: list[str] | None = option("NAMES", "Effects of alerts that close too. Discouraged."),
    cut_sections: bool = flag("No vehicle passes stops in a row that a message closes."),
    message_feed: list[str] | None = option(
        "FEED", "Which of several feeds a message is for, or all; may be repeated."
    ),
    keep_twins: bool = flag("A closed trip still runs in another feed that lists it too."),
    write: bool = flag("Store the delay of each stop's riders on its vertex."),
    write_property: str = option(
        "NAME", "As NAME_delay, NAME_stranded and NAME_saved.", default="impact"
    ),
) -> None:
    """Show who loses and who gains by works, by added lines, or by another timetable."""
    write_as = name_to_write(graph, write, write_property, "impact")
    if write and riders.people:
        raise InputError("--write stores each stop's delay. Save those of --people with -o FILE.")
    works = [file for file in (closures, *(more_closures or ())) if file is not None]
    tables = [*works, *riders.inputs, *travel.inputs, *(versus or ())]
    out.require_writable([*graph.inputs, *tables], has_stops=bool(riders.to or riders.pairs))
    with graph.open(*tables) as opened:
        is_a_plan = bool(travel.add or versus or versus_date)
        require_storable(opened, write_as, delays=True, gains=is_a_plan)
        asked = given(ends, riders) | travel.arguments(graph)
        asked |= {"date_order": graph.reading.date_order, "effects": effects or ()}
        asked |= {
            "vehicles": vehicles,
            "buses": buses,
            "versus": versus or None,
            "versus_date": versus_date,
            "cut_sections": cut_sections,
            "message_feed": message_feed,
            "keep_twins": keep_twins,
        }
        with showing_progress():
            delays = tsep.impact(opened, **asked, closures=works or None)
        for failure in delays.failures:
            failure["error"] = for_the_shell(failure["error"])
        out.deliver(opened, delays, write_as=write_as)
