import pytest

import tsep_neo4j as tsep


def test_repeats_are_one_arc_and_self_loops_are_counted():
    arcs = [("b", "a", 1, 1), ("b", "a", 1, 1), ("b", "a", 1, 2), ("c", "c", 0, 1)]
    facts = tsep.info(tsep.Network.from_arcs(arcs))
    counts = [facts[key] for key in ("vertices", "arcs", "rows", "repeated_rows", "self_loops")]
    assert counts == [3, 2, 4, 1, 1]


@pytest.mark.parametrize(
    ("times", "cause"),
    [((3, 2), "before"), ((0, 2**60), "between"), ((0, 10**30), "between"), ((0.5, 1), "integers")],
)
def test_impossible_times_are_refused(times, cause):
    with pytest.raises(tsep.InputError, match=cause):
        tsep.Network.from_arcs([("a", "b", *times)])
