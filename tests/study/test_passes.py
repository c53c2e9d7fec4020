"""A ranking's passes: catchments, the rough pass, the total limit and Ctrl-C."""

import json
import os
import pty
import signal
import subprocess
import time
from dataclasses import replace
from functools import partial
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsep_neo4j as tsep
from tests.riders.towns import outings
from tests.support import (
    TSEP,
    assert_one_line,
    constrained_cases,
    examples,
    real_network,
    stamped,
    tangle,
)
from tsep_neo4j.api.demo import city, feed
from tsep_neo4j.api.solving import Settings
from tsep_neo4j.compiling.stopwatch import COMPILING
from tsep_neo4j.study.pairs import Pair
from tsep_neo4j.study.rank.job import AttemptResult, RankingJob
from tsep_neo4j.study.rank.journal import Journal
from tsep_neo4j.study.rank.schedule import AttemptSchedule

ASKED = {"to": "Zoo", "realistic": True, "min_closure": "3m", "solver": "highs", "jobs": 1}


def closures(row):
    return {each["vertex"]: (each["start"], each["end"]) for each in row["intervals"]}


def values(ranking):
    return {stop: (row["status"], row["length"]) for stop, row in ranking.cutoffs.items()}


def interrupt_at(answered):
    def watch(now):
        if now.answered >= answered:
            raise KeyboardInterrupt

    return watch


@pytest.fixture
def roughly(as_city, monkeypatch):
    """Make the rough pass so short that it proves next to nothing."""
    monkeypatch.setattr("tsep_neo4j.study.rank.schedule._ROUGH", 1e-4)


@pytest.mark.parametrize("window", [None, 5])
@examples(120)
@given(outing=outings(), min_closure=st.sampled_from([1, 3]))
def test_a_city_of_riders_equals_brute_force(roughly, window, outing, min_closure):
    outing = replace(outing, min_closure=min_closure, since=outing.since or 418, until=432)
    asked = outing.arguments | {"deadline": "1.5x+2", "costs": outing.costs, "window": window}
    del asked["source"]
    asked |= {"to": asked.pop("target"), "min_closure": min_closure, "solver": "highs", "jobs": 1}
    rows = tsep.rank(outing.town.read(), **asked).results
    assert {row["source"] for row in rows} == outing.town.metres.keys() - set(outing.target)
    for row in rows:
        own = replace(outing, source=(row["source"],))
        fastest = own.fastest()
        assert row["deadline"] == (None if fastest is None else int(1.5 * fastest) + 2)
        # A multiple of a fastest journey that does not exist sets no limit.
        deadline = 10**6 if fastest is None else row["deadline"]
        own = replace(own, deadline=deadline, since=row["from"], until=row["until"])
        optimum = own.optimum()
        assert row["lower_bound"] == optimum
        assert (row["status"] == "inseparable") == (optimum is None)
        assert optimum is None or not own.survivors(closures(row))


@examples(300)
@given(constrained_cases())
def test_a_city_in_the_papers_model_equals_brute_force(roughly, case):
    asked = case.arguments | case.constraints | {"solver": "highs", "jobs": 1}
    del asked["source"]
    rows = tsep.rank(case.network, to=asked.pop("target"), **asked).results
    stops = {"s", *(stop for arc in case.arcs for stop in arc[:2])}
    assert {row["source"] for row in rows} == stops - set(case.target)
    for row in rows:
        own = replace(case, source=(row["source"],))
        optimum = own.optimum()
        assert row["lower_bound"] == (optimum and float(optimum))
        assert (row["status"] == "inseparable") == (optimum is None)
        assert optimum is None or not own.survivors(closures(row))


@pytest.mark.parametrize("seed", range(3))
def test_one_core_proves_what_two_do_where_it_has_to_branch(as_city, seed):
    [row] = tsep.rank(tangle(seed), [("s", "z", 0)], jobs=1, solver="highs").results
    result = tsep.solve(tangle(seed), "s", "z", 0, solver="highs")
    assert (row["status"], row["length"]) == ("optimal", result.length)


def test_all_get_a_rough_try_before_any_gets_a_second_and_the_widest_gap_goes_first(
    roughly, monkeypatch
):
    def noted(job, attempt, guesses):
        attempts.append(attempt)
        return try_it(job, attempt, guesses)

    attempts, try_it = [], RankingJob.attempt
    monkeypatch.setattr(RankingJob, "attempt", noted)
    ranking = tsep.rank(city(), **ASKED)
    rough, later = attempts[: len(ranking.results)], attempts[len(ranking.results) :]
    assert not any(attempt.earlier for attempt in rough)
    second = [attempt for attempt in later if attempt.effort == later[0].effort]
    gaps = [round(attempt.earlier["gap"], 9) for attempt in second]
    assert (len(set(gaps)) > 2, gaps) == (True, sorted(gaps, reverse=True))
    assert (ranking.unfinished, "feasible" in ranking.pairs.status.values) == (0, False)


def test_with_a_total_limit_the_nearest_to_ten_percent_follow_the_very_wide():
    scenario = tsep.prepare([("s", "z", 1)])
    job = RankingJob(scenario, scenario.query, Settings(), time.time() + 600)
    known = {}
    for length in (105, 112, 300, 140, 160, 108, 120):
        pair = Pair((str(length),), ("z",), 1)
        row = {"status": "feasible", "length": length, "cost": None, "lower_bound": 100}
        known[pair] = AttemptResult(pair, row, False)
    _, second = islice(AttemptSchedule(job, dict.fromkeys(known), known).passes(), 2)
    assert [attempt.earlier["length"] for [attempt] in second] == [
        300,
        160,
        112,
        120,
        140,
        108,
        105,
    ]


@pytest.mark.parametrize("answered", [0, 12, 39])
def test_ctrl_c_gives_what_is_known_and_a_rerun_goes_on(roughly, tmp_path, answered):
    with pytest.raises(tsep.RankingInterrupted) as stop:
        tsep.rank(city(), **ASKED, journal=tmp_path, watch=interrupt_at(answered))
    known = stop.value.ranking
    statuses = known.pairs.status.tolist()
    assert (statuses.count("pending"), "feasible" in statuses) == (39 - answered, answered > 0)
    assert known.unfinished == statuses.count("pending") + statuses.count("feasible")
    assert ("at least" in repr(known)) == (answered > 0)
    rerun = tsep.rank(city(), **ASKED, journal=tmp_path, total_limit=600)
    assert (rerun.resumed, values(rerun)) == (answered, values(tsep.rank(city(), **ASKED)))
    assert "optimal" in rerun.pairs.status.values
    for stop, row in known.cutoffs.items():
        if row["length"]:
            assert row["lower_bound"] <= rerun.cutoffs[stop]["length"] <= row["length"]


def test_a_pair_that_has_had_its_time_is_not_tried_again(as_city, tmp_path):
    for resumed in (0, 39):
        ranking = tsep.rank(city(), **ASKED, journal=tmp_path, time_limit=0)
        assert (ranking.resumed, ranking.unfinished) == (resumed, 0)
        assert "feasible" in ranking.pairs.status.values


@pytest.mark.parametrize("question", [("--to", "Zoo"), ("--top", 5)])
@pytest.mark.parametrize("window", [(), ("--window", "1h")])
def test_with_no_time_every_output_says_pending(cli, file, tmp_path, question, window):
    rank = "rank", file(feed(), "city.zip"), *question, *window, "--total-limit", 0
    for name in ("map.html", "map.csv", "map.json"):
        code, out, _ = cli(*rank, "-o", tmp_path / name)
        assert (code, "still pending" in out) == (0, True)
        assert "pending" in (tmp_path / name).read_text()


@pytest.mark.parametrize("window", [(), ("--window", "1h")])
def test_after_ctrl_c_the_command_prints_saves_and_writes(
    db, cli, cypher, roughly, monkeypatch, tmp_path, window
):
    def interrupted(job, attempt, guesses):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return try_it(job, attempt, guesses)

    left, try_it = iter(range(20)), RankingJob.attempt
    db.load(city(), "city")
    rank = (
        "rank",
        "--network",
        "city",
        "--to",
        "Zoo",
        "--realistic",
        "--jobs",
        1,
        "--write",
        *window,
    )
    statuses = "MATCH (v) WHERE v.rank_status IS NOT NULL RETURN DISTINCT v.rank_status"
    with monkeypatch.context() as patch:
        patch.setattr(RankingJob, "attempt", interrupted)
        code, out, err = cli(*rank, "-o", tmp_path / "map.html")
    assert (code, "asking again goes on" in out, "Interrupted" in err) == (130, True, True)
    assert {("pending",), ("feasible",)} <= set(cypher(statuses))
    page = (tmp_path / "map.html").read_text()
    assert ("Not finished" in page, "not proved: less may do" in page) == (True, True)
    assert cli(*rank).code == 0
    assert not {("pending",), ("feasible",)} & set(cypher(statuses))


@pytest.mark.parametrize("limit", [-1, "nan", "soon"])
def test_a_bad_total_limit_is_one_clear_error(cli, file, limit):
    assert_one_line(cli("rank", file("s z 1"), "--to", "z", "--total-limit", limit), 2, "limit")


def test_progress_counts_up_to_the_total():
    seen = []
    pairs = [("s", "z"), ("a", "z"), ("s", "nowhere")]
    tsep.rank(stamped("s a 1, a z 2"), pairs, jobs=1, watch=seen.append)
    assert [(now.answered, now.proved, now.finished) for now in seen] == [
        (1, 0, 1),
        (2, 1, 2),
        (3, 2, 3),
    ]


@pytest.mark.slow
def test_on_luxembourg_a_map_gives_what_single_solves_do(data):
    network = real_network(data / "gtfs" / "luxembourg.zip", date="2016-11-28", merge="name")
    rules = {"since": "07:00", "until": "09:00", "realistic": True, "setting_out": True}
    target = "Luxembourg, Gare Centrale"
    with pytest.raises(tsep.RankingInterrupted) as stop:
        tsep.rank(network, to=target, deadline="1x+15m", **rules, jobs=2, watch=interrupt_at(100))
    proved = [row for row in stop.value.ranking.results if row["status"] == "optimal"]
    assert len(proved) > 30
    for row in proved[::6]:
        result = tsep.solve(network, row["source"], target, "1x+15m", **rules, solver="highs")
        assert (result.deadline, result.length) == (row["deadline"], row["length"])
    limited = tsep.rank(network, to=target, **rules, jobs=2, total_limit=1)
    assert limited.unfinished


@pytest.mark.slow
def test_on_a_terminal_a_long_run_says_so_and_ctrl_c_leaves_a_table(data):
    command = [*TSEP, "rank", data / "halifax" / "feed.zip", "--to", "8298", "--realistic"]
    command += "--from", "07:00", "--until", "09:00", "--setting-out", "--min-closure", "10m"
    ours, its = pty.openpty()
    # A test run in the background ignores SIGINT, and its children would inherit that.
    default = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    pipes = {"stdout": subprocess.PIPE, "stderr": its, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([*command, "--json"], **pipes, preexec_fn=default) as rank:
        os.close(its)
        shown, give_up = b"", time.monotonic() + 300
        while b"--total-limit" not in shown and time.monotonic() < give_up:
            shown += os.read(ours, 2**16)
        rank.send_signal(signal.SIGINT)
        document = json.loads(rank.communicate(timeout=120)[0])
    os.close(ours)
    assert (b"--total-limit" in shown, b"proved, about" in shown) == (True, True)
    assert rank.returncode == 130
    assert {"optimal", "pending"} <= {row["status"] for row in document["cutoffs"]}


@pytest.mark.parametrize(
    ("lines", "best"),
    [
        ([("optimal", 9, 9), ("feasible", 12, 4)], ("optimal", 9, 9)),
        ([("feasible", 10, 4), ("feasible", 12, 8)], ("feasible", 10, 8)),
        ([("feasible", 12, 8), ("feasible", 10, 4)], ("feasible", 10, 8)),
        ([("feasible", 12, 9), ("feasible", 9, 4)], ("optimal", 9, 9)),
    ],
)
def test_two_runs_that_share_a_journal_keep_the_best_of_both(tmp_path, lines, best):
    scenario = tsep.prepare([("s", "z", 1)])
    journal = Journal(tmp_path, scenario.network, scenario.query, Settings())
    for status, length, bound in lines:
        row = {"source": "s", "target": "z", "status": status, "length": length}
        row |= {"lower_bound": bound, "gap": 1 - bound / length}
        journal.add(AttemptResult(Pair(("s",), ("z",), 1), row, status == "optimal"))
    [(_, row, is_final, _)] = journal.read().values()
    assert (row["status"], row["length"], row["lower_bound"]) == best
    assert (row["gap"], is_final) == (1 - best[2] / best[1], best[0] == "optimal")


def test_compiling_does_not_use_up_the_total_limit():
    def compile_once(now):
        if now.answered == 1 and not stalled:
            stalled.append(True)
            COMPILING.start()
            time.sleep(3.2)
            COMPILING.stop()

    stalled = []
    arcs = [(stop, "a", 1) for stop in "stuv"] + [("a", "z", 2)]
    ranking = tsep.rank(arcs, to="z", jobs=1, total_limit=3, watch=compile_once)
    assert (stalled, ranking.unfinished) == ([True], 0)
