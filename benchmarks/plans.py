"""Time `tsep impact` with added lines and with another timetable."""

import tempfile
from pathlib import Path

from benchmarks import support
from benchmarks.stress import BART, PEAK, SAO_PAULO
from benchmarks.support import Command, print_header, print_row, run_command

_LINES = "line,stops,minutes,start,end,every,capacity\n"
_FLEETS = 10, 20, 60, 80


def _table(folder: str, name: str, text: str) -> Path:
    path = Path(folder, name)
    path.write_text(text)
    return path


def _print(name: str, run: Command, *more: object) -> None:
    print_row(name, *more, f"{run.seconds:.1f}", f"{run.megabytes:,}")


def bridge(data: Path) -> None:
    """Close BART's tunnel for three hours, and follow the whole day's riders with buses."""
    city = data.resolve() / "bart"
    day = "--pairs", city / "riders.csv", "--profile", city / "hours.csv"
    with tempfile.TemporaryDirectory() as folder:
        works = _table(folder, "works.csv", "vertex,to,start,end\nWOAK,EMBR,07:00,09:59\n")
        buses = _table(folder, "buses.csv", _LINES + "Bridge,WOAK > EMBR,20,07:00,09:59,1m,60\n")
        question = *BART, *day, "--from", "04:00", "--until", "26:00", "--closures", works
        run_command("info", data, *BART[:5])
        plain = run_command("impact", data, *question)
        added = run_command("impact", data, *question, "--add", buses)
        fleets = ",".join(map(str, _FLEETS))
        curve = run_command("impact", data, *question, "--add", buses, "--buses", fleets)
    print_header("BART", "Hours lost", "Seconds", "Peak MB")
    for name, run in (("The works", plain), ("`--add`", added), (f"`--buses {fleets}`", curve)):
        _print(name, run, f"{run.document['hours']:,.0f}")
    each = (curve.seconds - added.seconds) / len(_FLEETS)
    print(f"\nEach further point of the curve takes {each:.2f} s.")


def metropolis(data: Path) -> None:
    """Follow riders from every stop of São Paulo to its centre."""
    with tempfile.TemporaryDirectory() as folder:
        works = _table(folder, "works.csv", "vertex,start,end\n18871,07:30,08:29\n")
        buses = _table(folder, "buses.csv", _LINES + "Bus,18871 > 18869,5,07:30,08:29,1m,60\n")
        question = *SAO_PAULO, *PEAK, "--closures", works
        sunday = "--versus-date", "2015-03-15"
        # These commands fill the cache of networks, so that no timing includes reading a feed.
        for date in (SAO_PAULO[2], sunday[1]):
            run_command("info", data, SAO_PAULO[0], "--date", date, *SAO_PAULO[3:5])
        runs = {
            "The works": run_command("impact", data, *question),
            "`--add`": run_command("impact", data, *question, "--add", buses),
            "`--versus-date`, a Sunday": run_command("impact", data, *question, *sunday),
        }
    print_header("São Paulo", "Times the first row", "Seconds", "Peak MB")
    for name, run in runs.items():
        _print(name, run, f"{run.seconds / runs['The works'].seconds:.1f}")


if __name__ == "__main__":
    parts = {"bridge": bridge, "metropolis": metropolis}
    support.run_a_part(__doc__, parts, lambda _: support.compile_stress())
