"""Showing an answer in a notebook: its finding, and its main figure.

The figure is a picture, so it shows offline and in a notebook that is not trusted. It is drawn from
the answer alone, since the graph may be in a database that is no longer open.
"""

import base64
from html import escape
from importlib.util import find_spec
from typing import Any

from tsep_neo4j.model.answer.answer import WithFinding
from tsep_neo4j.model.answer.finding import FindingTable
from tsep_neo4j.model.memory import optional

_MOST_ROWS = 10


def html_of(answer: WithFinding) -> str:
    finding = answer.finding
    warning = "border-left: 4px solid #e3b566; padding-left: 8px"
    journeys = (f"{journey.title}: {journey.line}" for journey in finding.journeys)
    parts = [
        f"<h3>{escape(finding.badge)}. {escape(finding.headline)}</h3>",
        *(f'<p style="{warning}">{escape(each.text)}</p>' for each in finding.major_caveats),
        *(f"<p>{escape(text)}</p>" for text in (*finding.remarks, *journeys)),
        f"<p><small>{escape(' '.join(finding.question))}</small></p>",
        _figure(finding.study, answer),
        *map(_table, finding.tables),
        *(f"<p><small>{escape(each.text)}</small></p>" for each in finding.minor_caveats),
    ]
    # Without these classes, Jupyter would read the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _figure(study: str, answer: WithFinding) -> str:
    """Return the main figure as an image, or nothing if there is none or no `report` extra."""
    if not all(map(find_spec, ("altair", "networkx", "vl_convert"))):
        return ""
    from tsep_neo4j.report.figures import main_figure
    from tsep_neo4j.report.page import as_svg

    with optional("The answer is shown without its figure."):
        if plan := main_figure(study, answer):
            picture = base64.b64encode(as_svg(plan)).decode()
            source = f"data:image/svg+xml;base64,{picture}"
            return f'<img alt="The main figure" style="max-width: 100%" src="{source}">'
    return ""


def _table(table: FindingTable[Any]) -> str:
    _, rows = table.excerpt(_MOST_ROWS)
    if not rows:
        return ""
    some = f" ({len(rows)} of {len(table.items):,})" if len(rows) < len(table.items) else ""

    def line(tag: str, cells: Any) -> str:
        texts = ("" if cell is None else escape(str(cell)) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

    body = line("th", rows[0]) + "".join(line("td", row.values()) for row in rows)
    return f"<p><b>{escape(table.title + some)}</b></p><table>{body}</table>"
