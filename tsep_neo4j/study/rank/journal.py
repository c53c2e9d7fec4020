"""Saving a ranking's results as they arrive, so that a rerun can resume."""

import json
import logging
import math
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import cast

from tsep_neo4j.api.solving import Settings
from tsep_neo4j.model.answer.rows import ResultRow, ends_of, objective_of
from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Network
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question import Query, parse_deadline
from tsep_neo4j.solver.adapters.program import TRUSTED_PRICE
from tsep_neo4j.study.pairs import Pair
from tsep_neo4j.study.rank.job import AttemptResult
from tsep_neo4j.study.rank.journal_names import journal_path

logger = logging.getLogger(__name__)


class Journal:
    """A file with one line of JSON for each attempt of a ranking.

    Each question has its own file in the `folder`, which `journal_path` names. A line that has
    an `effort` holds a result that more effort may improve. Any other line is final.

    Two runs may write to one file at the same time, so a pair's last line need not be its best.
    """

    def __init__(self, folder: Path, network: Network, query: Query, settings: Settings) -> None:
        path_for = partial(journal_path, folder, network, query, settings)
        rules = query.travel.to_dict()
        self.path = path_for(rules)
        self._append("")
        if query.travel.streets is not None and not self.path.stat().st_size:
            others = _footpath_digests(folder) - {query.travel.footpaths_digest}
            if any(path_for(rules | {"footpaths_digest": other}).exists() for other in others):
                logger.warning(
                    "This ranking starts afresh, since its saved results are for other footpaths. "
                    "If the extract is the same, the cause is that the rules for reading streets "
                    "were corrected. To resume on the first rules, read it with `street_rules='1'`."
                )
        self._clock = network.clock
        self._trusted = query.amount(TRUSTED_PRICE)

    def read(self) -> dict[Pair, AttemptResult]:
        """Return the best that is known of each pair. Lines that cannot be read are skipped."""
        rows: dict[Pair, AttemptResult] = {}
        for line in self.path.read_bytes().splitlines():
            # A run that was killed may have left half a line.
            with suppress(ValueError, LookupError, TypeError):
                entry = json.loads(line)
                result = cast(ResultRow, dict(entry["result"]))
                # Early releases wrote no `exact_bound`, and their solver could round a large
                # bound up. Such a pair is solved again.
                if entry.get("exact_bound") or (result["lower_bound"] or 0) <= self._trusted:
                    # A line may spell its pair by names, but its result has the ids.
                    sources, targets = (tuple(texts_of(end)) for end in ends_of(result))
                    deadline = parse_deadline(entry["pair"][2], self._clock)
                    pair = Pair.of(Query(sources, targets).within(deadline))
                    window = entry.get("window") and tuple(entry["window"])
                    pair = pair._replace(window=window)
                    is_final = "effort" not in entry
                    tried = AttemptResult(pair, result, is_final, entry.get("effort", 0))
                    rows[pair] = _best_of(rows[pair], tried) if pair in rows else tried
        return rows

    def add(self, tried: AttemptResult) -> None:
        pair, row, is_final, effort = tried
        spelled = row["source"], row["target"], str(pair.deadline)
        entry: dict[str, object] = {"pair": spelled, "window": pair.window, "result": row}
        entry["exact_bound"] = True
        if not is_final:
            entry["effort"] = effort if effort < math.inf else 0
        self._append("\n" + json.dumps(entry))

    def _append(self, text: str) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a") as file:
                file.write(text)
        except OSError as error:
            raise InputError(
                f"Results cannot be saved in {self.path.parent}: {error.strerror}. Give `journal=`."
            ) from error


def _best_of(earlier: AttemptResult, later: AttemptResult) -> AttemptResult:
    """Combine two results of a pair into one with the cheaper timeline and the higher bound."""
    if not (earlier.row.get("length") and later.row.get("length")):
        return later
    if Status.OPTIMAL in (earlier.row["status"], later.row["status"]):
        return later if later.row["status"] == Status.OPTIMAL else earlier
    row = min(later.row, earlier.row, key=objective_of)
    bound = max(each.row["lower_bound"] or 0 for each in (earlier, later))
    if bound == row["lower_bound"]:
        return later._replace(row=row)
    row = row | {"lower_bound": bound, "gap": 1 - bound / objective_of(row)}
    if row["gap"]:
        return later._replace(row=row)
    # One run's bound has proved the other run's timeline, so the pair needs no more time.
    return later._replace(row=row | {"status": Status.OPTIMAL.value}, is_final=True)


def _footpath_digests(folder: Path) -> set[str]:
    """Return the digest of the footpaths in the first result of each journal in a folder."""
    digests = set()
    with suppress(OSError):
        for path in folder.glob("*.jsonl"):
            with suppress(OSError, ValueError, LookupError, TypeError), path.open("rb") as file:
                first = next(filter(bytes.strip, file), b"")
                digests.add(json.loads(first)["result"]["footpaths_digest"])
    return digests
