"""A report, and the files that it can be saved as."""

import html
import json
import re
import textwrap
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from os import PathLike
from typing import Any

import altair as alt
import jinja2
from markupsafe import Markup, escape

from tsep_neo4j.formats.text.source import as_path
from tsep_neo4j.formats.writer import PICTURE_FORMATS, output_format, write_bytes
from tsep_neo4j.model.answer.finding import Cells, Finding
from tsep_neo4j.model.memory import optional
from tsep_neo4j.report.engine import convert
from tsep_neo4j.report.style import NARROW, WIDE, Chart, Plan, printable, styled
from tsep_neo4j.spelling import for_the_shell

_MOST_ROWS = 1500
_PNG_SCALE = 2
_LENGTH_OF_TIME = re.compile(r"\d+ (?:d|h|min|s)\b(?: \d+ (?:h|min|s)\b)*")


@dataclass(frozen=True)
class Report:
    """A finding with its charts. It shows in a notebook, and so does each chart.

    Attributes:
        content: What the report says.
        plans: For the name of each chart, a function that draws it at a given size.
        command: The command that gave the answer. With it, sentences name options as flags.
    """

    content: Finding = field(repr=False)
    plans: dict[str, Plan] = field(repr=False)
    command: str | None = None

    @property
    def finding(self) -> str:
        """The headline."""
        return self.content.headline

    @property
    def status(self) -> str:
        return self.content.status

    @property
    def badge(self) -> str:
        return self.content.badge

    @property
    def remarks(self) -> list[str]:
        """All the sentences below the headline, with the major caveats first."""
        finding = self.content
        sentences = [
            *(each.text for each in finding.major_caveats),
            *finding.remarks,
            *(f"{journey.title}: {journey.line}" for journey in finding.journeys),
            " ".join(finding.question),
            *(each.text for each in finding.minor_caveats),
        ]
        return [self._spelled(sentence) for sentence in sentences if sentence]

    @property
    def tables(self) -> dict[str, list[Cells]]:
        """The rows of each table that has any, by the title of the table."""
        return {table.title: table.rows() for table in self.content.tables if table.items}

    @cached_property
    def drawings(self) -> dict[str, Chart]:
        """The charts at their full width. A chart that fails is left out, with a warning."""
        drawn = {}
        for name, plan in self.plans.items():
            with optional(_left_out(name)):
                drawn[name] = plan(WIDE)
        return drawn

    @property
    def charts(self) -> dict[str, Chart]:
        """The Altair charts by name."""
        return {name: _fitted(chart) for name, chart in self.drawings.items()}

    def html(self) -> str:
        """One page that needs no network. If charts fail, it still has its text and tables."""
        environment = jinja2.Environment(autoescape=True)
        environment.filters["unbroken"] = _unbroken
        environment.filters["spelled"] = self._spelled
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        page, script = (
            (files(__package__) / f"page.{end}").read_text("utf-8") for end in ("html", "js")
        )
        specs, vega = {}, ""
        with optional("The page has its text and tables, but no charts."):
            vega = _vega()
        for name, chart in self.charts.items() if vega else ():
            with optional(_left_out(name)):
                specs[name] = [_spec(chart), _spec(_fitted(self.plans[name](NARROW)))]
        # A set of data is named by its hash, so the two sizes can share one copy.
        datasets = {
            k: v for both in specs.values() for s in both for k, v in s.pop("datasets").items()
        }
        return environment.from_string(page).render(
            finding=self.content,
            command=self.command,
            tables=self.tables,
            specs=specs,
            datasets=datasets,
            script=script,
            vega=vega,
            lacks_charts=len(specs) < len(self.plans),
            most_rows=_MOST_ROWS,
        )

    def save(self, file: str | PathLike[str]) -> None:
        """Write the page as `.html`, or all the charts as one `.png`, `.svg` or `.pdf`."""
        path = as_path(file)
        extension = output_format(path, PICTURE_FORMATS)
        if extension == ".html":
            write_bytes(path, self.html().encode())
            return
        subtitle = [line for remark in self.remarks for line in textwrap.wrap(remark, 145)]
        title = alt.Title(
            textwrap.wrap(self.finding, 76), subtitle=subtitle, fontSize=23, offset=24
        )
        channels = "color", "fill", "shape", "stroke", "strokeDash"
        sheet = alt.vconcat(*self.drawings.values(), spacing=44, title=title, padding=20)
        spec = _spec(styled(sheet.resolve_scale(**dict.fromkeys(channels, "independent"))))
        scale = {"scale": _PNG_SCALE} if extension == ".png" else {}
        function = f"vegalite_to_{extension[1:]}"
        write_bytes(path, convert(function, vl_spec=spec, allowed_base_urls=[], **scale))

    def _spelled(self, sentence: str) -> str:
        return for_the_shell(sentence) if self.command else sentence

    def _repr_html_(self) -> str:
        page = html.escape(self.html())
        return f'<iframe srcdoc="{page}" style="width: 100%; height: 900px; border: 0"></iframe>'


def as_svg(plan: Plan) -> bytes:
    """Draw one chart at its full width."""
    return convert("vegalite_to_svg", vl_spec=_spec(_fitted(plan(WIDE))), allowed_base_urls=[])


@cache
def _vega() -> str:
    """Return the JavaScript that draws charts in a page."""
    return convert("javascript_bundle").decode()


def _left_out(chart: str) -> str:
    return f'The report lacks its chart "{chart.replace("_", " ")}".'


def _unbroken(text: str) -> Markup:
    """Keep each length of time on one line."""
    return Markup(_LENGTH_OF_TIME.sub(r'<span class="short">\g<0></span>', str(escape(text))))


def _fitted(chart: Chart) -> Chart:
    """Style a chart, and make its axes count towards its width."""
    return styled(chart.properties(autosize={"type": "fit-x", "contains": "padding"}))


def _spec(chart: Chart) -> dict[str, Any]:
    spec: dict[str, Any] = json.loads(printable(chart.to_json(indent=None, validate=False)))
    return spec
