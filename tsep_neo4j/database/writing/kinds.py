"""The kinds of answer that can be stored on vertices, and what valid values of each look like."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from tsep_neo4j.model.answer.status import Status
from tsep_neo4j.model.errors import InputError

DEFAULT_PROPERTY, SCORE_PROPERTY = "separator", "rank"
STRESS_PROPERTY, IMPACT_PROPERTY = "stress", "impact"
ADDED_LINES_ARE_NOT_STORED = (
    "An answer with `add=` is about another network than the stored one, so only `impact` stores "
    "it. Save it to a file."
)

# A vertex's properties that begin with one name, keyed by the rest of the property's name. Under
# the name `works`, the property `works_start = 7` is `{"start": 7}`.
Values = Mapping[str, Any]
# Converts a stored time to a step, or to None if it does not have the type of the arcs' times.
StepReader = Callable[[object], int | None]


class AnswerKind(NamedTuple):
    """A kind of answer, such as a timeline, that is stored in vertex properties `<name>_<suffix>`.

    Attributes:
        title: What the record of a write calls this kind.
        default_name: The name under which it is stored, unless the user chooses another.
        suffixes: The endings of its properties.
        has_form: Whether the values of a vertex are exactly what a write of this kind can store.
    """

    title: str
    default_name: str
    suffixes: tuple[str, ...]
    has_form: Callable[[Values, StepReader], bool]


def property_names(name: str, suffixes: tuple[str, ...]) -> tuple[str, ...]:
    """Join a name to each suffix to give property names, such as `works_start` and `works_end`."""
    if not isinstance(name, str) or not name.strip():
        raise InputError("The property's name is empty. Give one with `property=`.")
    return tuple(f"{name}_{suffix}" for suffix in suffixes)


def _is_interval(values: Values, step_of: StepReader) -> bool:
    """Whether a vertex's values could be a timeline's interval: two times in order."""
    start, end = step_of(values.get("start")), step_of(values.get("end"))
    return start is not None and end is not None and start <= end


def _is_score(values: Values, _: StepReader) -> bool:
    """Whether a vertex's values could be a ranking's score: counts of pairs and closed steps."""
    # The timeline of each pair closes the vertex for at least a step.
    pairs, steps = values.get("pairs"), values.get("steps")
    return type(pairs) is int and type(steps) is int and 1 <= pairs <= steps


def _is_cutoff(values: Values, _: StepReader) -> bool:
    """Whether a vertex's values could be from a ranking with `to=`: a status, length and cost."""
    status, length, cost = map(values.get, ("status", "length", "cost"))
    if status in (Status.OPTIMAL, Status.FEASIBLE):
        return type(length) is int and (cost is None or type(cost) in (int, float))
    without_closure = (Status.ALREADY_SEPARATED, Status.INSEPARABLE, Status.PENDING)
    return status in without_closure and length is None and cost is None


def _is_incident(values: Values, step_of: StepReader) -> bool:
    """Whether a vertex's values could be from a stress test: late riders and a start time."""
    late, start = values.get("late"), step_of(values.get("start"))
    # A start beside an end belongs to a timeline.
    return type(late) is float and late >= 0 and start is not None and "end" not in values


def _is_delay(values: Values, _: StepReader) -> bool:
    """Whether a vertex's values could be from `impact`: a mean delay and a stranded share."""
    delay, stranded = values.get("delay"), values.get("stranded")
    return type(delay) is float and type(stranded) is float and delay >= 0 and 0 <= stranded <= 1


TIMELINE = AnswerKind("timeline", DEFAULT_PROPERTY, ("start", "end"), _is_interval)
SCORES = AnswerKind("scores", SCORE_PROPERTY, ("pairs", "steps"), _is_score)
CUTOFFS = AnswerKind("cutoffs", SCORE_PROPERTY, ("length", "status", "cost"), _is_cutoff)
INCIDENTS = AnswerKind("incidents", STRESS_PROPERTY, ("late", "start"), _is_incident)
DELAYS = AnswerKind("delays", IMPACT_PROPERTY, ("delay", "stranded"), _is_delay)
# No release wrote gains without a record, so unrecorded values are never taken for them.
GAINS = AnswerKind("gains", IMPACT_PROPERTY, ("saved",), lambda *_: False)
KINDS = (TIMELINE, SCORES, CUTOFFS, INCIDENTS, DELAYS, GAINS)
SUFFIXES = tuple(dict.fromkeys(suffix for kind in KINDS for suffix in kind.suffixes))
