"""Each caveat of an answer is in its JSON, in the terminal, in its report and on the page."""

import html
import json
import re
import zipfile
from dataclasses import dataclass
from io import BytesIO
from urllib.parse import urlencode

import pytest

import tsep_neo4j as tsep
from benchmarks.browser import served
from tests.serve.client import PEAK, SOLVE, WORKS, ask, run
from tsep_neo4j.api.demo import feed
from tsep_neo4j.cli.findings import laid_out
from tsep_neo4j.cli.terminal import show
from tsep_neo4j.model.answer.answer import Answer, with_caveats
from tsep_neo4j.model.answer.finding import Finding, FindingTable, major
from tsep_neo4j.model.caveats import caveat
from tsep_neo4j.serve.views import view_of
from tsep_neo4j.spelling import for_the_shell

# One caveat comes from reading the feed, and one from the rules of travel.
EVERYWHERE = ["NOWHERE", "less than a step", "Nobody walks"]
QUESTIONS = {
    "solve": (SOLVE | {"protect": ["Town Hall"]}, ["never closed: Town Hall"]),
    "rank": ({"task": "rank", "target": "Hospital", **PEAK}, ["Far stops look weaker"]),
    "impact": (
        {"task": "impact", "works": WORKS, **PEAK},
        ["leaves out 1 pair that failed", "Failed, Atlantis to Hospital", "7 whose stop was not"],
    ),
    "stress": ({"task": "stress", "target": "Hospital", **PEAK}, []),
}


@pytest.fixture(scope="module")
def faulty_feed(tmp_path_factory):
    """The demo's feed, in which one trip calls at a stop that does not exist."""
    path = tmp_path_factory.mktemp("caveats") / "feed.zip"
    with zipfile.ZipFile(BytesIO(feed())) as sound, zipfile.ZipFile(path, "w") as faulty:
        for name in sound.namelist():
            lines = sound.read(name).decode().splitlines()
            if name == "stop_times.txt":
                cells = lines[-1].split(",")
                cells[lines[0].split(",").index("stop_id")] = "NOWHERE"
                lines[-1] = ",".join(cells)
            faulty.writestr(name, "\n".join(lines))
    return path


@pytest.fixture(scope="module")
def faulty_city(faulty_feed):
    pairs = faulty_feed.with_name("pairs.csv")
    pairs.write_text("source,target,weight\nCentral Station,Hospital,90\nAtlantis,Hospital,7\n")
    options = "--pairs", str(pairs), "--change", "30s", "--solver", "highs"
    with served(str(faulty_feed), *options) as running:
        yield running


def fact_of(caveat):
    return re.split("[.;] ", caveat)[0]


def assert_in_terminal_and_report(caveats, printed, report):
    for each in caveats:
        assert each in printed
        assert each in html.unescape(report.read_text().partition("<script>")[0])


@pytest.mark.parametrize("task", QUESTIONS)
def test_every_caveat_is_in_all_three_outputs(faulty_city, visit, tmp_path, task):
    question, own = QUESTIONS[task]
    told = ask(faulty_city, question)
    view, command = told["view"], told["command"]
    caveats = json.loads(run(f"{command} --json", tmp_path))["caveats"]
    for words in EVERYWHERE + own:
        assert any(words in each for each in caveats), words
    printed = run(f"{command} -o report.html", tmp_path)
    assert_in_terminal_and_report(caveats, printed, tmp_path / "report.html")

    address = question | ({"works": list(map(json.dumps, WORKS))} if "works" in question else {})
    page = visit(faulty_city, urlencode(address, doseq=True))
    shown = page.locator("#answer > .note, #answer > .scope").all_text_contents()
    on_the_page = [*view["major_caveats"], *view["minor_caveats"]]
    assert set(shown) >= set(on_the_page)
    # The page words the remedy at the end of a caveat in its own way.
    assert sorted(map(fact_of, on_the_page)) == sorted(map(fact_of, caveats))
    # The caveats that change the headline follow it directly, in the terminal and on the page.
    next_to_it = view["major_caveats"]
    assert any("Nobody walks" in each for each in next_to_it)
    after_the_headline = printed.splitlines()[1 : 1 + len(next_to_it)]
    assert list(map(fact_of, after_the_headline)) == list(map(fact_of, next_to_it))
    assert page.locator("#answer > *").all_text_contents()[: len(next_to_it)] == next_to_it


@pytest.mark.parametrize(
    "command",
    [["sweep", "--deadlines", "25,30"], ["harden", "-d", "25"], ["verify", "--timeline", "t.csv"]],
)
def test_the_commands_that_the_page_lacks(cli, faulty_feed, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("vertex,start,end\nTown Hall,07:00,07:05\n")
    asked = [*command, faulty_feed, "-s", "Central Station", "-z", "Hospital", "--change", "30s"]
    asked += ["--from", "07:00", "--until", "08:00"]
    document = json.loads(cli(*asked, "--json").out)
    caveats = (document[0] if command[0] == "sweep" else document)["caveats"]
    for words in EVERYWHERE[: 2 if command[0] == "verify" else 3]:
        assert any(words in each for each in caveats), words
    assert_in_terminal_and_report(caveats, cli(*asked, "-o", "r.html").out, tmp_path / "r.html")


def test_how_an_answer_was_found_is_left_to_verbose(cli, faulty_feed):
    asked = "solve", faulty_feed, "-s", "Central Station", "-z", "Hospital", "--until", "07:30"
    assert "as rows" not in cli(*asked).out
    assert "as rows" in cli(*asked, "--verbose").out


def test_a_stress_test_says_what_was_protected(faulty_feed):
    found = tsep.stress(faulty_feed, to="Hospital", protect="Town Hall", **PEAK)
    assert "Protected, and so never closed: Town Hall." in found.to_dict()["caveats"]


def test_a_network_keeps_the_caveats_of_its_reading(faulty_feed, db):
    fresh, kept = (tsep.read(faulty_feed, cache=True) for _ in range(2))
    db.load(fresh, "faulty", replace=True)
    for graph in fresh, kept, tsep.prepare(fresh), db.network("faulty"):
        result = tsep.solve(graph, "Central Station", "Hospital", "1x")
        assert sum("NOWHERE" in each for each in result.to_dict()["caveats"]) == 1


@dataclass(frozen=True, repr=False)
class Census(Answer):
    """The answer of a study that no output has heard of."""

    stops: list

    _finding_builder = f"{__name__}:finding_of_census"

    def to_dict(self):
        return self._caveats_row()

    def to_frame(self):
        raise NotImplementedError


def finding_of_census(census):
    table = FindingTable("The stops", census.stops, lambda stop: {"Stop": stop})
    return Finding(
        study="census",
        status="counted",
        badge="Counted",
        headline="There are 2 stops.",
        caveats=major("Only those after `since=` count."),
        question=["Each stop counts once."],
        tables=[table],
    )


def test_a_new_study_needs_no_change_to_any_output(capsys):
    @with_caveats
    def census():
        caveat("One stop was guessed.")
        return Census(["<Alpha>", "Beta"])

    answer = census()
    show(*laid_out(answer.finding))
    report = tsep.make_report([("s", "z", 1)], answer, "tsep census").html()
    view = json.dumps(view_of(None, answer))
    for output in capsys.readouterr().out, html.unescape(report), view:
        for words in "Counted", "2 stops", "Only those", "was guessed", "counts once", "<Alpha>":
            assert words in output
    assert answer.to_dict()["caveats"] == [for_the_shell(c.text) for c in answer.finding.caveats]
    assert answer.to_dict()["caveats"][0] == "Only those after --from count."
