"""Reading a table from an Excel workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

from tsep_neo4j.formats.read_options import ReadOptions
from tsep_neo4j.formats.tables.header import Layout, table_of
from tsep_neo4j.formats.tables.table import Record, Table, cell_text
from tsep_neo4j.formats.text.source import Source
from tsep_neo4j.model.errors import InputError


def is_workbook(source: Source) -> bool:
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        return "[Content_Types].xml" in archive.namelist()


def read_workbook(
    source: Source, layout: Layout, options: ReadOptions
) -> tuple[Table, list[str] | None]:
    import openpyxl

    with source.open() as stream, warnings.catch_warnings():
        with zipfile.ZipFile(stream) as archive:
            options.require_within(
                "max_size", sum(m.file_size for m in archive.infolist()), source.name
            )
        # openpyxl remarks on styles and extensions that it does not know.
        warnings.simplefilter("ignore")
        try:
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
                sheet, floats = _sheet(book, source.name, options), set[str]()
                records = _records(sheet, source.name, options, floats)
                table, header = table_of(source.name, records, layout, options.columns, "row")
                return replace(table, floats=floats), header
        except InputError:
            raise
        except (KeyError, SyntaxError, TypeError, ValueError, IndexError) as error:
            raise InputError(
                f"{source.name} is not a sound workbook ({error}). Save it again."
            ) from error


def _sheet(book: Any, name: str, options: ReadOptions) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet in list(sheets):
        return sheets[options.sheet]
    filled = [
        sheet for sheet in sheets.values() if next(_records(sheet, name, options, set()), None)
    ]
    if options.sheet is None and len(filled) <= 1:
        return (filled or book.worksheets)[0]
    raise InputError(f"{name} has the sheets {', '.join(sheets)}. Choose one with `sheet=`.")


def _records(sheet: Any, name: str, options: ReadOptions, floats: set[str]) -> Iterator[Record]:
    """Yield a sheet's rows, and add to `floats` the cells that hold such numbers."""
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), start=1):
        options.require_within("max_rows", number - 1, name)
        cells = [_as_displayed(cell) for cell in row]
        floats.update(cell_text(cell.value) for cell in row if isinstance(cell.value, float))
        if any(cells):
            yield number, cells


def _as_displayed(cell: Any) -> str:
    """Write a cell as its format shows it, where that changes what it means."""
    value = cell.value
    if not isinstance(value, int | datetime | time | timedelta):
        return cell_text(value)
    if isinstance(value, int):
        # The number 7 in the format 000 is the id 007.
        padded = re.fullmatch("00+", cell.number_format or "")
        return f"{value:0{len(cell.number_format)}}" if padded else cell_text(value)
    shown = set(re.sub(r'"[^"]*"|\[(?![hms]+\])[^]]*\]|am/pm', "", cell.number_format.lower()))
    if isinstance(value, datetime):
        if not shown & {"d", "y"} and value.year < 1905:
            # A time of day from 24:00 on comes as one of the first days of the calendar.
            first_day = datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31)
            value = value - first_day
        elif "h" not in shown and value.time() == time():
            value = value.date()
    text = cell_text(value)
    return text if "s" in shown else re.sub(r"(?<=:\d\d):00$", "", text)
