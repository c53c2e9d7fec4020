import itertools

import pytest
from hypothesis import given

import tsep_neo4j as tsep
from tests.support import PAPER, constrained_cases, examples, layered


@examples(500)
@given(constrained_cases())
def test_paths_equal_brute_force(case):
    listed = [journey.arcs for journey in tsep.paths(case.network, **case.arguments)]
    assert sorted(listed) == sorted(case.paths())


@pytest.mark.parametrize(("name", "source", "target", "deadline", "_", "count"), PAPER)
def test_the_papers_instances(data, name, source, target, deadline, _, count):
    assert len(list(tsep.paths(data / "paper" / f"{name}.txt", source, target, deadline))) == count


def test_ten_of_a_billion_paths():
    assert len(set(tsep.paths(layered(9, 10), "s", "z", limit=10))) == 10


def test_a_pocket_behind_the_path_is_not_searched_in_every_order():
    pocket = ["gate", *map(str, range(30))]
    arcs = [(u, v, 0, 0) for u, v in itertools.permutations(pocket, 2)]
    network = tsep.Network.from_arcs([("s", "gate", 0, 0), *arcs, ("gate", "z", 0, 0)])
    assert [path.vertices for path in tsep.paths(network, "s", "z", 0)] == [("s", "gate", "z")]
