"""Time the GTFS reader, and check it against gtfs-kit, which the `benchmarks` extra installs."""

import re
import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd

import tsep_neo4j as tsep
from benchmarks import support
from benchmarks.support import print_header, print_row

FEEDS = {
    "nyc_subway.zip": "2018-06-26",
    "kuopio.zip": "2016-12-12",
    "luxembourg.zip": "2016-11-28",
    "cairns.zip": "2014-05-27",
    "sao_paulo.zip": "2019-10-01",
    "samtrans_nested.zip": "2017-11-15",
    "region_nord": "2019-01-02",
}


def by_gtfs_kit(folder: Path, date: str) -> tuple[set[tsep.Arc], int]:
    """Return the arcs in seconds, and the count of those whose times the feed leaves blank."""
    import gtfs_kit

    feed = gtfs_kit.read_feed(folder, dist_units="km")
    calls = feed.get_stop_times(date.replace("-", "")).sort_values(["trip_id", "stop_sequence"])
    leaves, arrives = (
        pd.to_timedelta(calls[c]).dt.total_seconds() for c in ("departure_time", "arrival_time")
    )
    hops = pd.DataFrame(
        {
            "trip": calls.trip_id,
            "u": calls.stop_id,
            "v": calls.stop_id.shift(-1),
            "leaves": leaves,
            "arrives": arrives.shift(-1),
        }
    )[(calls.trip_id == calls.trip_id.shift(-1)).fillna(False)]
    timed = hops.dropna()
    if feed.frequencies is not None:
        timed = with_frequencies(timed, feed.frequencies)
    arcs = {
        tsep.Arc(u, v, int(a), int(b)) for _, u, v, a, b in timed.itertuples(index=False) if u != v
    }
    return arcs, len(hops) - len(hops.dropna())


def with_frequencies(hops: pd.DataFrame, frequencies: pd.DataFrame) -> pd.DataFrame:
    parts = [hops[~hops.trip.isin(frequencies.trip_id)]]
    for row in frequencies.itertuples():
        trip = hops[hops.trip == row.trip_id]
        start, end = (int(pd.Timedelta(t).total_seconds()) for t in (row.start_time, row.end_time))
        for first in range(start, end, int(row.headway_secs)):
            shift = first - trip.leaves.min()
            parts.append(trip.assign(leaves=trip.leaves + shift, arrives=trip.arrives + shift))
    return pd.concat(parts)


def plain_copy(feed: Path, folder: Path) -> Path:
    """Unpack a feed as UTF-8 with dates as digits, which is all that gtfs-kit reads."""
    if feed.is_dir():
        files = {path.name: path.read_bytes() for path in feed.iterdir()}
    else:
        with zipfile.ZipFile(feed) as archive:
            files = {
                Path(n).name: archive.read(n) for n in archive.namelist() if "__MACOSX" not in n
            }
    folder.mkdir()
    for name in (
        "agency",
        "routes",
        "stops",
        "trips",
        "stop_times",
        "calendar",
        "calendar_dates",
        "frequencies",
    ):
        if content := files.get(f"{name}.txt"):
            text = content.decode("utf-8-sig", errors="replace")
            dashed = name.startswith("calendar")
            (folder / f"{name}.txt").write_text(
                re.sub(r"\b(\d{4})-(\d\d)-(\d\d)\b", r"\1\2\3", text) if dashed else text
            )
    return folder


def compare(feed: Path, date: str, scratch: Path) -> None:
    folder = plain_copy(feed, scratch / feed.name)
    began = time.perf_counter()
    network = tsep.read(folder, date=date, merge="none", step="1s")
    between = time.perf_counter()
    theirs, blank = by_gtfs_kit(folder, date)
    seconds = between - began, time.perf_counter() - between
    original = tsep.read(feed, date=date, merge="none", step="1s")
    ours = set(map(original.arc, range(original.summary.arcs)))
    if theirs - ours or len(ours - theirs) > blank or network.summary != original.summary:
        raise SystemExit(
            f"{feed.name}: the readings differ, as in {min(ours ^ theirs, default=None)}."
        )
    print_row(
        feed.name,
        f"{len(ours):,}",
        f"{len(theirs):,}",
        len(ours - theirs),
        *(f"{s:.2f}" for s in seconds),
    )


def multiplied(feed: Path, copies: int, path: Path) -> Path:
    """Copy a feed with each trip there several times, each copy at stops of its own."""
    with (
        zipfile.ZipFile(feed) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in ("calendar.txt", "calendar_dates.txt"):
            target.writestr(name, source.read(name))
        for name in ("stops.txt", "trips.txt", "stop_times.txt"):
            table = pd.read_csv(source.open(name), dtype=str)
            keys = table.columns.intersection(["stop_id", "trip_id", "parent_station"])
            parts = (
                table.assign(**{key: table[key] + str(n) for key in keys}) for n in range(copies)
            )
            target.writestr(name, pd.concat(parts).to_csv(index=False))
    return path


def timed_read(feed: Path, date: str) -> tuple[int, float, int]:
    read, before, began = tsep.read, support.peak_megabytes(), time.perf_counter()
    arcs = read(feed, date=date).summary.arcs
    return arcs, time.perf_counter() - began, support.peak_megabytes() - before


def main() -> None:
    feeds = support.arguments(__doc__).parse_args().data / "gtfs"
    import gtfs_kit  # noqa: F401 - Loading it is not what is timed.

    with tempfile.TemporaryDirectory() as scratch:
        print_header("Feed", "Arcs", "By gtfs-kit", "Interpolated", "tsep (s)", "gtfs-kit (s)")
        for name, date in FEEDS.items():
            compare(feeds / name, date, Path(scratch))
        print_header("New York", "Arcs", "Seconds", "Added MB")
        city, date = feeds / "nyc_subway.zip", FEEDS["nyc_subway.zip"]
        for label, feed in {
            "as it is": city,
            "ten times": multiplied(city, 10, Path(scratch, "ten.zip")),
        }.items():
            arcs, seconds, megabytes = support.in_own_process(timed_read, feed, date)
            print_row(label, f"{arcs:,}", f"{seconds:.2f}", megabytes)


if __name__ == "__main__":
    main()
