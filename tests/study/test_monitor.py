"""Following and cancelling every operation through one monitor, and the displays that do so."""

import json
import os
import pty
import subprocess
from threading import Thread

import pytest

import tsep_neo4j as tsep
from tests.support import FORK, TSEP, stamped
from tsep_neo4j.api.demo import city
from tsep_neo4j.model.monitor import Monitor, ProgressUpdate, begin_delay, end_delay
from tsep_neo4j.serve import jobs
from tsep_neo4j.serve.city import City
from tsep_neo4j.serve.questions import PageQuestion
from tsep_neo4j.serve.tabs import tab_for

PAIR = {"source": "Central Station", "target": "Hospital"}
PEAK = {"since": "07:00", "until": "08:00"}
UNUSED_FOOTPATHS = {"walk": 0, "footpaths": "footpaths.csv"}
ASKED = {
    "solve": PAIR | {"solver": "highs"},
    "sweep": PAIR | {"solver": "highs", "deadlines": "20,25,30"},
    "harden": PAIR | {"solver": "highs", "deadline": 25, "k": 2},
    "rank": {"top": 4, "jobs": 1, "solver": "highs"},
    "impact": PEAK | {"to": "Zoo", "closures": {"Town Hall": (420, 460)}},
    "stress": PEAK | {"to": "Zoo", "k": 3},
}


def ask(operation, **more):
    return getattr(tsep, operation)(city(), **ASKED[operation], **more)


def cancelling_when(is_time):
    def show(update):
        if is_time(update) and not cancelled:
            cancelled.append(update)
            monitor.cancel()

    cancelled = []
    monitor = Monitor(show)
    return monitor


@pytest.mark.parametrize(
    ("operation", "stages"),
    [
        ("solve", {"Solving"}),
        ("sweep", {"Points"}),
        ("harden", {"Solves"}),
        ("rank", {"Ranking"}),
        ("impact", {"Pairs"}),
        ("stress", {"Targets scanned", "Sizes searched", "Targets checked"}),
    ],
)
def test_every_operation_reports_its_own_stages_to_the_monitor(operation, stages):
    updates = []
    with Monitor(updates.append):
        ask(operation)
    assert {update.stage for update in updates} == stages
    assert all(update.share is None or 0 <= update.share <= 1 for update in updates)
    count = len(updates)
    ask(operation)
    assert len(updates) == count


def test_the_callbacks_get_their_own_arguments():
    calls = {operation: [] for operation in ASKED}
    answers = {
        operation: ask(operation, progress=lambda *given, own=own: own.append(given))
        for operation, own in calls.items()
    }
    assert calls["solve"][-1][0].length == answers["solve"].length
    assert calls["sweep"] == [(0, 3), (1, 3), (2, 3)]
    assert calls["harden"] == [(n + 1,) for n in range(answers["harden"].solves)]
    assert calls["rank"] == [(done, 4) for done in range(5)]
    assert calls["impact"] == [(0, 39)]
    assert list(dict.fromkeys(calls["stress"])) == [
        ("Targets scanned", 0, 1),
        ("Targets scanned", 1, 1),
        ("Sizes searched", 1, 3),
        ("Sizes searched", 2, 3),
        ("Targets checked", 1, 1),
    ]


@pytest.mark.parametrize("operation", ASKED)
def test_a_callback_that_is_no_function_is_refused(operation):
    with pytest.raises(tsep.InputError, match="`progress=` cannot be 5"):
        ask(operation, progress=5)


@pytest.mark.parametrize("operation", ["sweep", "harden", "rank", "impact", "stress"])
def test_an_abandoned_study_ends_at_its_first_report(operation):
    updates = []
    with Monitor(updates.append) as monitor:
        monitor.abandon()
        with pytest.raises(KeyboardInterrupt):
            ask(operation)
    assert not updates


def test_a_cancelled_operation_keeps_what_it_has():
    with Monitor() as monitor:
        monitor.cancel()
        assert ask("solve").length > 0
    with cancelling_when(lambda update: update.done == 1):
        points = ask("sweep")
    assert (len(points), points.complete) == (2, False)
    with cancelling_when(lambda update: update.done == 2):
        best = ask("harden")
    assert (best.status, best.solves) == ("feasible", 3)
    with cancelling_when(lambda update: update.stage == "Sizes searched"):
        found = ask("stress")
    assert found.worst.late >= found.incidents[0].harm.late > 0
    with cancelling_when(lambda u: u.done), pytest.raises(tsep.RankingInterrupted) as stop:
        ask("rank")
    assert 0 < stop.value.ranking.unfinished < 4


def test_a_steady_stage_gets_an_estimate_of_its_time_left(monkeypatch):
    texts, now = [], 0
    monkeypatch.setattr("tsep_neo4j.model.monitor.time", type("", (), {"monotonic": lambda: now}))
    monitor = Monitor(lambda update: texts.append(update.text))
    for now, stage, done in ((50, "Points", 0), (60, "Points", 1), (70, "Pairs", 1)):  # noqa: B007
        monitor.report_steady(ProgressUpdate(stage, done, 4))
    assert texts == ["Points: 0 of 4", "Points: 1 of 4, about 30 s left", "Pairs: 1 of 4"]


def test_a_delay_in_another_thread_is_shown_at_once_and_until_it_ends():
    texts = []
    with Monitor(lambda update: texts.append(update.text)) as monitor:
        monitor.report(ProgressUpdate("Solves", 1))
        other = Thread(target=begin_delay, args=["compiling"])
        other.start()
        other.join()
        monitor.report(ProgressUpdate("Solves", 2))
        end_delay("compiling")
        monitor.report(ProgressUpdate("Solves", 3))
    assert texts == ["Solves: 1", "Solves: 1 (compiling)", "Solves: 2 (compiling)", "Solves: 3"]


def test_a_ranking_so_far_carries_the_caveats():
    def interrupt(now):
        seen.append(now)
        raise KeyboardInterrupt

    seen = []
    with pytest.raises(tsep.RankingInterrupted) as stop:
        tsep.rank(stamped(FORK), to="z", **UNUSED_FOOTPATHS, jobs=1, watch=interrupt)
    for ranking in (stop.value.ranking, seen[0].so_far()):
        assert any("nobody walks" in each.text for each in ranking.finding.caveats)


def test_the_page_gets_notes_and_progress_before_the_view():
    events = []
    tabs = {task: tab_for(task, {}, [], city()) for task in ("solve", "impact")}
    town = City(title="", network=city(), words=[], tabs=tabs, rules=UNUSED_FOOTPATHS)
    question = PageQuestion.of(town, {"task": "solve", **PAIR})
    for _ in range(2):
        # The second time, the scenario is already prepared.
        events.clear()
        job = jobs.PageJob(question)
        with job.heard_by(lambda line, _: events.append(json.loads(line))):
            job.run()
        assert "nobody walks" in next(e["notes"][0] for e in events if "notes" in e)
        assert any(e["progress"]["text"].startswith("Found") for e in events if "progress" in e)
        assert (events[-1]["notes"], "view" in events[-1]) == ([], True)


def test_a_terminal_shows_the_progress(file):
    ours, its = pty.openpty()
    command = [*TSEP, "sweep", file(FORK), "-s", "s", "-z", "z", "--deadlines", "3,9"]
    terminal = {"stderr": its, "env": os.environ | {"TERM": "xterm"}}
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True, **terminal)
    shown = os.read(ours, 2**16).decode()
    os.close(its)
    os.close(ours)
    assert ("Points: 1 of 2" in shown, "Ctrl-C keeps" in shown) == (True, True)
