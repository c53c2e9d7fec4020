"""The worst choice of each size up to a largest."""

from collections.abc import Callable

from tsep_neo4j.compiling.interrupts import interruptible
from tsep_neo4j.solver.anytime import Budget
from tsep_neo4j.solver.worst.search import Choice, Problem, Search, Worst


def curve(
    problem: Problem, single: Choice, size: int, budget: Budget, report: Callable[[int], None]
) -> list[Worst]:
    """Go on from the worst `single` incident. The largest size gets at least half of the time.

    Ctrl-C ends the budget, and the sizes that are left get a greedy choice. A second ends all.
    """
    points = [Worst(single, single.late)]
    share = budget.remaining / (2 * size)
    while len(points) < size:
        search = None
        try:
            with interruptible():
                report(len(points))
                search = Search(problem, len(points) + 1, points[-1].choice)
                is_last = len(points) + 1 == size
                search.run(budget if is_last else budget.part(share))
        except KeyboardInterrupt:
            if budget.interrupted:
                raise
            budget.interrupted = True
            budget.stop()
        if search is not None:
            points.append(search.worst)
    points[-1] = points[-1]._replace(choice=problem.without_idle(points[-1].choice))
    # Fewer incidents do no more harm than more can.
    for index in reversed(range(size - 1)):
        choice, upper_bound = points[index]
        points[index] = Worst(choice, min(upper_bound, points[index + 1].upper_bound))
    return points
