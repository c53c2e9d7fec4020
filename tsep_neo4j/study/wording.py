"""The parts of a finding that several studies share."""

from collections import Counter
from collections.abc import Sequence

from tsep_neo4j import wording
from tsep_neo4j.model.answer.finding import major, minor
from tsep_neo4j.model.answer.rows import Outcome, ResultRow, objective_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.caveats import Caveat
from tsep_neo4j.model.clock import Clock

_MEANINGS = {
    Status.OPTIMAL: "with a closure that is proved least",
    Status.FEASIBLE: "for which less may be enough, since the search ended before a proof",
    Status.ALREADY_SEPARATED: "with no journey in time anyway",
    Status.INSEPARABLE: "that cannot be cut off",
    Status.PENDING: "still pending",
    Status.FAILED: "that failed",
}
# For a study of many solves, from the status that is worst to the best.
_BADGES = {
    Status.FAILED: "Some failed",
    Status.PENDING: "Not finished",
    Status.FEASIBLE: "Not all proved",
    Status.OPTIMAL: "All proved",
}
_MOST_FAILURES_NAMED = 15


def overall_status(rows: Sequence[Outcome]) -> tuple[str, str]:
    """Return the worst status of many solves, and the words of the badge for it."""
    statuses = [Status(row["status"]) for row in rows]
    status = next((status for status in _BADGES if status in statuses), statuses[0])
    return status.value, (wording.STATUS | _BADGES)[status]


def failures(rows: Sequence[ResultRow]) -> list[Caveat]:
    """Say how many pairs an answer lacks because they failed, and why the first of them did."""
    failed = [row for row in rows if "error" in row]
    causes = (f"Failed, {row['source']} to {row['target']}: {row['error']}" for row in failed)
    named = list(dict.fromkeys(causes))[:_MOST_FAILURES_NAMED]
    total = f"This leaves out {wording.count(len(failed), 'pair')} that failed."
    return [*major(total, *named[:1]), *minor(*named[1:])] if failed else []


def tally(rows: Sequence[Outcome], noun: str, plural: str | None = None) -> str:
    """Count the answers of each status, in plain words."""
    statuses = Counter(row["status"] for row in rows)
    counts = [f"{statuses[s]:,} {meaning}" for s, meaning in _MEANINGS.items() if statuses[s]]
    return f"{wording.count(len(rows), noun, plural)}: {'; '.join(counts)}."


def rivals_of(least: Outcome, rows: Sequence[Outcome]) -> tuple[int, int]:
    """Count the rows that may need less closure than the row `least`, and those that tie."""
    others = [row for row in rows if row is not least]
    return (
        sum((other["lower_bound"] or 0) < objective_of(least) for other in others),
        sum(objective_of(other) == least["lower_bound"] for other in others),
    )


def closure(row: Outcome, clock: Clock | None) -> str:
    """Say how much closure a solve takes, with `at most` unless that is proved least."""
    proved = row["status"] == Status.OPTIMAL
    return wording.closures(row["length"] or 0, row["cost"], clock, proved=proved)
