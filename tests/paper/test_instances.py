import json
import math
from itertools import combinations, pairwise

import pytest
from hypothesis import given

import tsep_neo4j as tsep
from benchmarks.reproduce import SYNTHETIC, find_files, real_case
from tests.support import PAPER, arcs_of, assert_one_line, cases, examples, layered, stamped
from tsep_neo4j.formats.networks.tntp import read_links

RING = "<NUMBER OF LINKS> 6\n~ tail head\n" + "".join(
    f"\t{u}\t{v}\t1\t;\n" for u, v in ["12", "13", "24", "35", "54", "41"]
)


@pytest.mark.parametrize("name", SYNTHETIC)
def test_generated_networks_have_the_papers_sizes_and_a_journey(data, name):
    vertices, links, _, deadline, _ = SYNTHETIC[name][0]
    for seed in range(3):
        made = tsep.generate(data / "tntp" / f"{name}_net.tntp", seed=seed)
        arcs = arcs_of(made.network)
        assert (len(made.network.vertices), len({arc[:2] for arc in arcs})) == (vertices, links)
        assert made.deadline == deadline
        assert {arc.departure for arc in arcs} <= set(range(1, 51))
        for path in made.paths:
            firsts = [min(a.departure for a in arcs if a[:2] == link) for link in pairwise(path)]
            assert all(early < late for early, late in pairwise(firsts))
        assert tsep.solve(made.network, made.source, made.target, made.deadline).status == "optimal"


def test_a_seed_gives_the_same_file_and_it_solves(cli, file, tmp_path):
    paths = [tmp_path / f"{name}.txt" for name in "abc"]
    for seed, path in zip((1, 1, 2), paths, strict=True):
        made = json.loads(
            cli(
                "generate", file(RING), "--seed", seed, "--path-stamps", 3, "-o", path, "--json"
            ).out
        )
    assert (
        arcs_of(tsep.read(paths[0])) == arcs_of(tsep.read(paths[1])) != arcs_of(tsep.read(paths[2]))
    )
    assert [made[key] for key in ("source", "target", "deadline", "path_lengths")] == [
        "1",
        "4",
        25,
        [2, 3],
    ]
    assert tsep.solve(paths[0], "1", "4", 25).length == 6


@pytest.mark.parametrize(
    "row", ["1 2", "\t1\t2\t9\t;", "1\t2;", " \t1 \t2 \t\tinf\t4;", "1\t2\t9\r"]
)
def test_tntp_rows_in_every_form(file, row):
    assert read_links(file(f"<END OF METADATA>\r\n~ comment\n\n{row}\n")) == [("1", "2")]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [("1\t\t9\t;", (), "line 1"), ("~\n", (), "no links"), ("1 2", (), "inner vertex"),
     (RING, ("--path-stamps", "8-4"), "--path-stamps"), (RING, ("--horizon", 0), "--horizon")],
)  # fmt: skip
def test_a_bad_generation_exits_2(cli, file, tmp_path, content, options, cause):
    assert_one_line(cli("generate", file(content), *options, "-o", tmp_path / "out.txt"), 2, cause)


@pytest.mark.parametrize(
    ("instance", "published"), list(zip(PAPER, [2, 71, 22, 2705, 16], strict=True))
)
def test_the_published_counts_are_walks_with_repeated_rows(data, instance, published):
    name, *asked, _, _ = instance
    assert tsep.count_walks(data / "paper" / f"{name}.txt", *asked).with_repeats == published


def walks(case, arcs):
    """Count by recursion. A walk that is back at a vertex in no time could loop for ever."""
    until = math.inf if case.until is None else case.until
    last = math.inf if case.setting_out else until
    arcs = [
        arc
        for arc in arcs
        if arc[0] != arc[1] and (case.since or -math.inf) <= arc[2] < last
        and not (case.ignore_direct and arc[:2] == ("s", "z"))
    ]  # fmt: skip

    def extend(walk, due):
        if walk[-1][1] == "z":
            yield walk
            return
        for arc in arcs:
            follows = arc[0] == walk[-1][1] and arc[2] >= walk[-1][3] - case.non_strict
            if follows and arc[3] <= due and walk.count(arc) < 2:
                yield from extend([*walk, arc], due)

    total = 0
    firsts = (arc for arc in arcs if arc[0] == "s" and arc[2] < until)
    for first in (arc for arc in firsts if arc[3] - arc[2] <= case.deadline):
        for walk in extend([first], first[2] + case.deadline):
            pairs = combinations(walk, 2)
            if any(a[0] == b[1] and b[3] - case.non_strict <= a[2] for a, b in pairs):
                return math.inf
            total += 1
    return total


@examples(200)
@given(cases())
def test_counts_equal_listing_every_walk(case):
    counted = tsep.count_walks(case.network, **case.arguments)
    assert (counted.count, counted.with_repeats) == (
        walks(case, set(case.arcs)),
        walks(case, case.arcs),
    )


def test_counts_beyond_any_listing_and_beyond_all_numbers(cli, file):
    assert tsep.count_walks(layered(30, 10), "s", "z").count == 10**30
    asked = ("paths", file("s a 1\na b 1\nb a 1\na z 2"), "-s", "s", "-z", "z", "--count")
    assert cli(*asked).out == "1 walk.\n"
    assert "Infinitely many" in cli(*asked, "--non-strict").out


def test_the_ends_are_the_busiest_that_a_journey_joins(caplog):
    # The hub leaves most and the sink receives most, but too early for the hub and directly from b.
    network = stamped(
        "hub a 1, hub p 1, hub q 1, b c 1, a y 7, b sink 6, c sink 8, x sink 9, x y 9, x sink 10"
    )
    result = tsep.solve(network)
    assert (result.source, result.target, result.deadline) == ("hub", "y", 14)
    assert "from hub to y" in caplog.text
    with pytest.raises(tsep.InputError, match="no pair"):
        tsep.solve(network, target="sink")


@pytest.mark.parametrize(
    ("name", "chosen"), [("helsinki", ("31", "5330", 56)), ("luxembourg", ("407", "1430", 56))]
)
def test_the_rule_finds_a_pair_that_the_authors_tried(data, name, chosen):
    result = tsep.solve(data / "paper" / f"{name}.txt")
    assert (result.source, result.target, result.deadline) == chosen


def test_times_can_be_replaced_by_their_rank(file):
    network = tsep.read(file("a,b,7:05,7:30\nb,c,9:00,9:00\na,c,7:05,8:00"), rank_times=True)
    assert (arcs_of(network), network.clock) == (
        [("a", "b", 1, 2), ("a", "c", 1, 2), ("b", "c", 2, 3)],
        None,
    )


def test_the_tables_come_from_the_files_as_their_authors_publish_them(data, tmp_path, capsys):
    for city in ("grenoble", "venice"):
        folder = tmp_path / "clone" / "data" / "real" / city
        folder.mkdir(parents=True)
        (folder / "network_temporal_day_uvt_first2h.txt").symlink_to(data / "paper" / f"{city}.txt")
    (tmp_path / "EMA_net.tntp").symlink_to(data / "tntp" / "EMA_net.tntp")
    roads, cities = find_files(tmp_path)
    assert (list(roads), list(cities)) == (["EMA"], ["grenoble", "venice"])
    assert "lacks the cities berlin, helsinki, luxembourg. Clone" in capsys.readouterr().out
    assert real_case(cities["venice"], "venice").findings() == (1, 1, 1.0, 16)
