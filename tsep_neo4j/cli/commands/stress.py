"""The `stress` command."""

from pathlib import Path
from typing import Literal

import tsep_neo4j as tsep
from tsep_neo4j.cli.options.graph import GraphOptions
from tsep_neo4j.cli.options.groups import flag, option
from tsep_neo4j.cli.options.output import (
    OutputOptions,
    name_to_write,
    require_nothing_added,
    require_storable,
)
from tsep_neo4j.cli.options.question import VEHICLES, EndOptions, RiderOptions, given
from tsep_neo4j.cli.options.travel import TravelOptions
from tsep_neo4j.cli.progress import showing_progress
from tsep_neo4j.model.errors import InputError


def stress(
    graph: GraphOptions,
    ends: EndOptions,
    riders: RiderOptions,
    travel: TravelOptions,
    out: OutputOptions,
    close: Literal["stops", "stations", "links", "lines"] = option(
        None, "What an incident closes.", default="stops"
    ),
    vehicles: Literal["resume", "end", "pass"] = VEHICLES,
    between: str | None = option("TIME-TIME", "When incidents start. Default: in the window."),
    lasts: str | None = option("TIME", "How long an incident lasts. Default: 30m."),
    every: str | None = option("TIME", "How often one starts. Default: 15m."),
    protect: list[str] | None = option("NAME", "A stop, a line or 'A to B' that is never closed."),
    rates: str | None = option("FILE", "Incidents per_year by asset, or one number for all."),
    k: int | None = option("K", "Also find the worst K incidents together.", "-k", "--k"),
    harden: int | None = option("P", "Also choose P to protect against those."),
    time_limit: float = option("SECONDS", "For -k and --harden together.", default=60),
    jobs: int | None = option("N", "Targets to scan at once. Default: one a core."),
    scheduler: str | None = option("URL", "Scan on this Dask cluster."),
    write: bool = flag("Store each stop's worst incident on its vertex."),
    write_property: str = option("NAME", "As NAME_late and NAME_start.", default="stress"),
) -> None:
    """Find which incidents make most riders late: alone, and the worst K together, with a proof.

    With -k, a table that is saved with -o holds the worst set, which impact --closures reads.
    """
    write_as = name_to_write(graph, write, write_property, "stress")
    require_nothing_added(write_as, travel.add)
    if write and close in ("links", "lines"):
        raise InputError(
            f"--write stores each stop's incident. Save those of {close} with -o FILE."
        )
    tables = [*riders.inputs, *travel.inputs]
    if rates is not None and Path(rates).exists():
        tables.append(Path(rates))
    out.require_writable([*graph.inputs, *tables], has_stops=close != "lines")
    with graph.open(*tables) as opened:
        require_storable(opened, write_as, stress=True)
        asked = given(ends, riders) | travel.arguments(graph)
        asked |= {"close": close, "lasts": lasts, "every": every, "protect": protect or ()}
        asked |= {"k": k, "harden": harden, "time_limit": time_limit, "between": between}
        asked |= {"date_order": graph.reading.date_order, "vehicles": vehicles, "rates": rates}
        with showing_progress():
            found = tsep.stress(opened, **asked, jobs=jobs, scheduler=scheduler)
        out.deliver(opened, found, write_as=write_as)
