"""Laying out a finding for the page, as the JSON that its script shows."""

from typing import Any

from tsep_neo4j.model.answer.answer import Answer
from tsep_neo4j.model.answer.finding import FindingTable
from tsep_neo4j.serve.figures import FIGURES
from tsep_neo4j.serve.messages import for_the_page
from tsep_neo4j.serve.questions import PageQuestion
from tsep_neo4j.serve.sheet import Json

_MOST_ROWS = 30


def view_of(question: PageQuestion, answer: Answer) -> Json:
    """Return all that the page shows of an answer: its finding, and its study's map and list."""
    finding = answer.finding
    draw = FIGURES.get(finding.study)
    figures = draw(question.city, question, answer) if draw else {}
    journeys = [journey._asdict() for journey in finding.journeys] + figures.pop("journeys", [])
    return {
        "status": finding.status,
        "badge": finding.badge,
        "finding": finding.headline,
        "major_caveats": [for_the_page(each.text) for each in finding.major_caveats],
        "minor_caveats": [for_the_page(each.text) for each in finding.minor_caveats],
        "remarks": list(map(for_the_page, finding.remarks)),
        "scope": list(map(for_the_page, finding.question)),
        "journeys": journeys,
        "tables": [shown for shown in map(_table, finding.tables) if shown["rows"]],
        **figures,
    }


def _table(table: FindingTable[Any]) -> Json:
    _, rows = table.excerpt(_MOST_ROWS)
    some = f" ({len(rows)} shown)" if len(rows) < len(table.items) else ""
    return {
        "title": table.title + some,
        "columns": list(rows[0]) if rows else [],
        "rows": [["" if cell is None else str(cell) for cell in row.values()] for row in rows],
    }
