from contextlib import closing

import numpy as np
import pytest

from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.gurobi import GurobiProgram


def test_a_failure_in_the_callback_is_not_taken_for_an_optimum():
    def failing(_):
        raise ZeroDivisionError

    with closing(GurobiProgram(seed=0)) as program:
        program.add_columns(np.ones(2))
        with pytest.raises(ZeroDivisionError):
            program.solve(np.arange(2), np.ones(2), failing, lambda _: None, Budget(60))
