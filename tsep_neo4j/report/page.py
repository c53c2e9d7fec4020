"""A report, and the files that it can be saved as."""

import html
import json
import re
import textwrap
from dataclasses import dataclass, field
from importlib.resources import files
from os import PathLike
from typing import Any

import altair as alt
import jinja2
import vl_convert

from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.formats.writer import PICTURE_FORMATS, output_format, write_bytes
from tsep_neo4j.report.axes import styled
from tsep_neo4j.report.charts import Chart

_MOST_ROWS = 1500
_PNG_SCALE = 2


@dataclass(frozen=True)
class Report:
    """A finding with its charts and tables. It shows in a notebook, and so does each chart."""

    status: str
    finding: str
    remarks: list[str]
    drawings: dict[str, Chart] = field(repr=False)
    tables: dict[str, list[dict[str, Any]]] = field(repr=False)
    command: str | None = None
    way_round: list[str] = field(default_factory=list)

    @property
    def charts(self) -> dict[str, Chart]:
        """The Altair charts by name."""
        return {name: styled(chart) for name, chart in self.drawings.items()}

    def html(self) -> str:
        """One page that needs no network."""
        environment = jinja2.Environment(autoescape=True)
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
        return template.render(
            vars(self),
            tables={title: rows for title, rows in self.tables.items() if rows},
            specs={name: _spec(chart) for name, chart in self.charts.items()},
            vega=vl_convert.javascript_bundle(),  # type: ignore[call-arg]
            most_rows=_MOST_ROWS,
        )

    def save(self, file: str | PathLike[str]) -> None:
        """Write the page as `.html`, or all the charts as one `.png`, `.svg` or `.pdf`."""
        path = as_path(file)
        extension = output_format(path, PICTURE_FORMATS)
        if extension == ".html":
            write_bytes(path, self.html().encode())
            return
        remarks = [*self.remarks, *self.way_round]
        subtitle = [line for remark in remarks for line in textwrap.wrap(remark, 150)]
        title = alt.Title(
            textwrap.wrap(self.finding, 90), subtitle=subtitle, fontSize=20, offset=24
        )
        sheet = alt.vconcat(*self.drawings.values(), spacing=40, title=title)
        spec = _spec(
            styled(
                sheet.resolve_scale(color="independent", shape="independent", size="independent")
            )
        )
        if extension == ".png":
            content = vl_convert.vegalite_to_png(spec, scale=_PNG_SCALE, allowed_base_urls=[])
        elif extension == ".pdf":
            content = vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
        else:
            content = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
        write_bytes(path, content)

    def _repr_html_(self) -> str:
        page = html.escape(self.html())
        return f'<iframe srcdoc="{page}" style="width: 100%; height: 900px; border: 0"></iframe>'


def _spec(chart: Chart) -> dict[str, Any]:
    # Control characters in a name would make an SVG that is not XML.
    text = re.sub(
        r"(?<!\\)((?:\\\\)*)\\(?:u00[01][0-9a-f]|[bf])", r"\1 ", chart.to_json(indent=None)
    )
    spec: dict[str, Any] = json.loads(text)
    return spec
