"""What a release offered keeps working, and what it saved keeps opening.

The files in `format_1` were written by the first release, and never change.
"""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import tsep_neo4j as tsep
from tests.promises import surface
from tsep_neo4j.model.clock import Clock
from tsep_neo4j.model.vertices import Place

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())
SAVED = Path(__file__).with_name("format_1")


def lost(part, now):
    return {
        name: missing
        for name in now
        if (missing := set(RELEASED[part].get(name, ())) - set(now[name]))
    }


@pytest.mark.parametrize(
    ("part", "describe"), [("flags", surface.flags), ("members", surface.members)]
)
def test_no_command_flag_name_or_member_is_lost(part, describe):
    now = describe()
    assert RELEASED[part].keys() <= now.keys()
    assert lost(part, now) == {}


def test_every_call_still_fits():
    now = surface.parameters()
    for name, then in RELEASED["parameters"].items():
        assert now[name]["positional"][: len(then["positional"])] == then["positional"], name
        assert set(then["keywords"]) <= {*now[name]["positional"], *now[name]["keywords"]}, name


def test_no_json_key_is_lost():
    assert lost("json", surface.json_keys(surface.JSON_COMMANDS)) == {}


def test_no_json_key_is_lost_on_neo4j(db):
    assert lost("json", surface.json_keys(surface.JSON_COMMANDS_ON_NEO4J)) == {}


def test_documented_modules_import():
    assert import_module("tsep_neo4j.paper.hardness").SetCoverInstance.of([{1}]).deadline == 2


def test_a_saved_result_opens_with_its_question():
    verdict = tsep.verify(SAVED / "arcs.csv", timeline=SAVED / "result.json")
    assert (verdict.separates, verdict.length, verdict.deadline) == (True, 4, 15)
    assert tsep.verify(SAVED / "arcs.csv", "Mill", "Harbour", 15, SAVED / "result.csv").length == 4


def test_a_saved_journal_resumes(tmp_path):
    journal = shutil.copytree(SAVED / "journal", tmp_path / "journal")
    town = tsep.Network.from_arcs(
        [("1", "2", 421, 424), ("2", "3", 425, 429), ("2", "3", 428, 432)],
        places={"1": Place("Mill", 60.0, 25.0), "3": Place("Harbour")},
        clock=Clock(),
    )
    pairs = [("Mill", "Harbour", "15m"), ("1", "3")]
    ranking = tsep.rank(town, pairs, journal=journal, costs={"2": 2.5})
    assert (ranking.resumed, list(ranking.pairs.cost)) == (2, [10, 10])
    assert tsep.rank(SAVED / "arcs.csv", [("Mill", "Harbour")], journal=journal).resumed == 1
