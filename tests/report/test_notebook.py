"""Answers in a notebook, the datetimes of their frames, and the example notebook."""

import base64
import re
from pathlib import Path

import nbclient
import nbformat
import pandas as pd
import pytest

import tsep_neo4j as tsep
from tests.riders.days import PEAK, whole_day, works

pytestmark = pytest.mark.usefixtures("compiled_stress")

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_graph.ipynb"
PAIR = {"source": "s", "target": "z", "deadline": "50m", **PEAK}


@pytest.mark.parametrize(
    ("study", "asked", "title"),
    [
        (tsep.solve, PAIR, "closed"),
        (tsep.verify, PAIR | {"timeline": {"a": (430, 440)}}, "closed"),
        (tsep.sweep, PAIR | {"deadline": None, "deadlines": "20m,50m"}, "longer deadline"),
        (tsep.rank, {"to": "z", "jobs": 1, **PEAK}, "fragile"),
        (tsep.harden, PAIR | {"k": 2}, "protect"),
        (tsep.impact, {"closures": works(vertex="a"), "to": "z", **PEAK}, "worst hit"),
        (tsep.stress, {"to": "z", **PEAK}, "matters most"),
    ],
)
def test_every_answer_shows_its_finding_and_a_figure(study, asked, title):
    answer = study(whole_day(), **{k: v for k, v in asked.items() if v is not None})
    shown = answer._repr_html_()
    [picture] = re.findall('base64,([^"]+)', shown)
    assert answer.finding.headline in shown
    assert title in base64.b64decode(picture).decode().lower()


def test_a_stops_name_stays_text():
    shown = tsep.solve([("s", "<b>x", 1), ("<b>x", "z", 2)], "s", "z")._repr_html_()
    assert "&lt;b&gt;x" in shown
    assert "<b>x" not in shown


@pytest.mark.parametrize(
    ("times", "closed"),
    [
        (["07:00", "07:05", "25:10", "25:15"], pd.Timedelta("25:10:00")),
        ([f"2024-03-04T07:{m:02}" for m in (0, 5, 10, 15)], pd.Timestamp("2024-03-04 07:10")),
        (
            [f"2024-03-04T07:{m:02}+02:00" for m in (0, 5, 10, 15)],
            pd.Timestamp("2024-03-04 05:10Z"),
        ),
    ],
)
def test_frames_have_real_times_and_can_be_given_back(times, closed, tmp_path, caplog):
    arcs = [("s", "a", *times[:2]), ("a", "z", *times[2:])]
    result = tsep.solve(arcs, "s", "z")
    assert list(result.intervals.iloc[0, -2:]) == [closed, closed]
    assert tsep.verify(arcs, "s", "z", timeline=result.intervals).separates
    assert not caplog.text
    tsep.save(arcs, result, tmp_path / "result.csv")
    assert list(pd.read_csv(tmp_path / "result.csv")) == list(result.intervals)[:-2]


def test_a_feeds_times_have_its_date():
    incidents = tsep.stress(whole_day(), "s", "z", since="07:00", until="07:01").to_frame()
    assert str(incidents.end_datetime[0]) == "2024-03-04 07:29:00"


@pytest.mark.slow
def test_the_example_notebook_runs_and_leaves_no_pier(db, cypher, tmp_path):
    notebook = nbformat.read(EXAMPLE, as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    solve, _, stress, timeline, sailings = (o.data["text/html"] for o in outputs if "data" in o)
    assert ("Proved least" in solve, "<img" in solve, "<img" in stress) == (True, True, True)
    assert "2025-03-03 07:20:00" in timeline
    assert "ExamplePier)-[:EXAMPLE_SAILING" in sailings
    assert cypher("MATCH (pier:ExamplePier) RETURN pier") == []
