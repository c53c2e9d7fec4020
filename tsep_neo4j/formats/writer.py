"""Writing arcs and results to files. Each write is atomic: a file appears whole or not at all."""

from __future__ import annotations

import csv
import gzip
import io
import json
import logging
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsep_neo4j.formats import overwriting
from tsep_neo4j.formats.text import escaping
from tsep_neo4j.model.answer.datetimes import without_datetimes
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Arc, Network

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
TABLE_FORMATS = (".json", *_DELIMITERS)
PICTURE_FORMATS = (".html", ".png", ".svg", ".pdf")


def output_format(path: Path, formats: Collection[str]) -> str:
    """Return the extension of an output path, after checking that the file may be written.

    The extension must be among `formats`, and may be followed by `.gz`. Call this before a long
    computation, so that a bad path fails early.
    """
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    if extension not in formats:
        raise InputError(f"{path} names no known format. End it in {' or '.join(formats)}.")
    overwriting.require_writable(path, overwriting.KINDS[extension])
    return extension


def remove_older(path: Path, lack: str) -> None:
    """Warn that there is nothing to save at `path`, and delete any stale answer there.

    A stale file could be mistaken for the new answer. It is deleted only if this package wrote it.
    `lack` begins the warning, and says what is missing.
    """
    if overwriting.was_written_here(path):
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"The older {path} cannot be removed: {error.strerror}.") from error
        logger.warning("%s, so the older %s was removed.", lack, path)
    elif path.exists():
        logger.warning("%s. %s is not from this solve, and was left as it is.", lack, path)
    else:
        logger.warning("%s.", lack)


def write_arcs(network: Network, path: Path) -> None:
    ids = list(map(escaping.escape, network.vertices.ids))
    delimiter = _DELIMITERS[output_format(path, _DELIMITERS)]
    ends = ([ids[vertex] for vertex in end.tolist()] for end in (network.source, network.target))
    rows = zip(*ends, network.departure.tolist(), network.arrival.tolist(), strict=True)
    _write_rows(path, _delimited(Arc._fields, rows, delimiter))


def write_stamps(network: Network, path: Path, comment: str) -> None:
    """Write a network as lines of `source target time`, in order of time, below a `comment`.

    This suits only networks whose arcs have a single timestamp and whose ids have no spaces.
    """
    arcs = map(network.arc, network.departure.argsort(kind="stable").tolist())
    lines = (f"{arc.source} {arc.target} {arc.departure}\n" for arc in arcs)
    _write_rows(path, f"# {comment}\n# u v t\n" + "".join(lines))


def write_json(path: Path, document: object) -> None:
    write_text(path, json.dumps(document, indent=2) + "\n")


def write_proof(proof: Mapping[str, Any] | None, path: Path) -> None:
    if proof is None:
        remove_older(path, "There is no timeline, and so no proof to save")
    else:
        write_text(path, json.dumps(proof, separators=(",", ":"), check_circular=False) + "\n")


def write_points(stops: Sequence[Mapping[str, object]], path: Path) -> None:
    """Write stops as GeoJSON points. A stop without coordinates gets a null geometry.

    A row with a `path`, which lists longitudes and latitudes, becomes a line instead.
    """
    if stops and not any("lat" in stop and "lon" in stop for stop in stops):
        raise InputError(f"{path} needs coordinates, and these stops have none. Save as .csv.")
    features = [
        {
            "type": "Feature",
            "geometry": _geometry(stop),
            "properties": {
                k: value for k, value in stop.items() if k not in ("lat", "lon", "path")
            },
        }
        for stop in stops
    ]
    write_json(path, {"type": "FeatureCollection", "features": features})


def _geometry(row: Mapping[str, object]) -> dict[str, object] | None:
    if "path" in row:
        return {"type": "LineString", "coordinates": row["path"]}
    is_located = "lat" in row and "lon" in row
    return {"type": "Point", "coordinates": [row["lon"], row["lat"]]} if is_located else None


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    frame = without_datetimes(frame)
    if output_format(path, TABLE_FORMATS) == ".json":
        write_json(path, records(frame))
    else:
        write_table(
            path, list(frame.columns), (list(map(flat, r.values())) for r in records(frame))
        )


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return a DataFrame's rows as dicts of plain values, with None for what is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def flat(value: object) -> object:
    """Join a list, such as a journey's stops, with ` > ` to fit one cell. Leave other values."""
    return " > ".join(map(str, value)) if isinstance(value, list) else value


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    _write_rows(path, table_text(header, rows, _DELIMITERS[output_format(path, _DELIMITERS)]))


def table_text(header: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str) -> str:
    cells = ([escaping.escape(c) if isinstance(c, str) else c for c in row] for row in rows)
    return _delimited(header, cells, delimiter)


def _write_rows(path: Path, text: str) -> None:
    overwriting.require_same_table(path, text)
    write_text(path, text)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    write_parts(path, [data])


def write_parts(path: Path, parts: Iterable[bytes]) -> None:
    """Write a file piece by piece, with gzip if its name ends in `.gz`. It appears only whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            is_packed = path.suffix.lower() == ".gz"
            with gzip.GzipFile("", "wb", 6, file) if is_packed else file as stream:
                stream.writelines(parts)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    finally:
        partial.unlink(missing_ok=True)
    overwriting.remember(path)


def _delimited(header: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()
