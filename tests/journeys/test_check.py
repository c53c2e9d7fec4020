from hypothesis import given

import tsep_neo4j as tsep
from tests.support import assert_verdict, cases_with_closures, constrained_cases, examples, stamped


@examples(1000)
@given(cases_with_closures(constrained_cases()))
def test_the_check_equals_brute_force(example):
    case, closed = example
    assert_verdict(case, closed, tsep.verify(case.network, **case.arguments, timeline=closed))


def test_waiting_at_a_closed_vertex_is_allowed():
    verdict = tsep.verify(stamped("s a 1, a z 2, a z 4"), "s", "z", 4, {"a": (1, 3)})
    assert verdict.journey.arcs == (("s", "a", 1, 2), ("a", "z", 4, 5))
