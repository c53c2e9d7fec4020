"""Reading the question from a saved result, and checking that it fits the graph at hand."""

from collections.abc import Mapping
from typing import Any

from tsep_neo4j.model.caveats import major_caveat
from tsep_neo4j.model.clock import Clock, TimeScale, format_duration
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.question.travel import TRAVEL_KEYWORDS, TravelRow
from tsep_neo4j.model.question.window import FOREVER

# The keys of a saved result that describe its question, with the types that they may have.
_TYPES: dict[str, type | tuple[type, ...]] = {
    "source": (str, int, list),
    "target": (str, int, list),
    "deadline": int,
    "from": int,
    "until": int,
    "setting_out": bool,
    "non_strict": bool,
    "ignore_direct": bool,
    # JSON writes a whole float as an int.
    **{k: (int, kind) if kind is float else kind for k, kind in TravelRow.__annotations__.items()},
    "protected": list,
    "step": int,
    "time_scale": (int, float, str),
    "date": str,
    "added_lines": list,
}
_KEYWORDS = (
    "source",
    "target",
    "deadline",
    "setting_out",
    "non_strict",
    "ignore_direct",
    *TRAVEL_KEYWORDS,
)


def saved_question(
    document: Mapping[str, Any], name: str, clock: Clock | None, time_scale: TimeScale
) -> dict[str, Any]:
    """Return the keywords that repeat the question of a saved result or a stored solve.

    Stops are ids, and times are steps. The time window is returned as one keyword, `saved_window`.

    Args:
        document: The result's JSON, or the properties of the solve's `TsepRun` node.
        name: What messages call the document.
        clock: With `time_scale`, the steps of the graph at hand. They must be the saved ones.
    """
    require_same_steps(document, name, clock, time_scale)
    saved = _question_of(document, name)
    if clock and clock.date and saved.get("date", clock.date) != clock.date:
        major_caveat("%s was solved for %s, and is checked on %s.", name, saved["date"], clock.date)
    warn_of_other_spacing(document, name, clock)
    window = saved.get("from", -FOREVER), saved.get("until", FOREVER)
    keywords = {key: saved[key] for key in _KEYWORDS if key in saved}
    return keywords | {"saved_window": window, "protect": saved.get("protected", ())}


def warn_of_other_spacing(document: Mapping[str, Any], name: str, clock: Clock | None) -> None:
    """Warn if a saved result or proof was solved with another `interpolate` than this graph's.

    That option decides how a feed's blank times are filled in, so the times may differ.
    """
    # Compare only on the same date. Another day has other times anyway, and a table or a stored run
    # has no date.
    is_same_day = clock and clock.date and document.get("date") == clock.date
    if clock and is_same_day and document.get("interpolate") != clock.interpolate:
        major_caveat(
            "%s was solved %s `interpolate='distance'`, and this graph's times may differ. Read "
            "or load the feed in the same way.",
            *(name, "with" if document.get("interpolate") else "without"),
        )


def warn_of_other_added_lines(document: Mapping[str, Any], name: str, added: list[str]) -> None:
    """Warn if a saved result was solved with other added lines than those named in `added`."""
    saved = _question_of(document, name).get("added_lines", [])
    if missing := [line for line in saved if line not in added]:
        major_caveat(
            f"{name} was solved with the added line {missing[0]}, and is checked without it. Give "
            "the same `add=`."
        )


def require_same_footpaths(document: Mapping[str, Any], name: str, digest: str | None) -> None:
    """Raise an InputError unless a saved result or proof was solved on the footpaths at hand.

    `digest` is the hash of the footpaths at hand, or None for straight lines.
    """
    saved = document.get("footpaths_digest")
    if saved == digest:
        return
    if saved is None:
        how = "in straight lines. Leave out `streets=` and `footpaths=`"
    elif digest is None:
        how = "on streets or on listed footpaths. Give the same `streets=` or `footpaths=`"
    else:
        how = "on other footpaths. Give the same `streets=` or `footpaths=`, and the same stops"
    raise InputError(f"The riders of {name} walk {how}.")


def require_same_steps(
    document: Mapping[str, Any], name: str, clock: Clock | None, time_scale: TimeScale
) -> None:
    """Raise an InputError if a saved result has steps of another length than the graph at hand."""
    saved = _question_of(document, name)
    step = saved.get("step")
    scale = saved.get("time_scale")
    if step and clock:
        if step == clock.step:
            return
    elif None in (scale, time_scale) or scale == time_scale:
        return
    if scale == "rank":
        how = "`rank_times=True`"
    else:
        how = f"`step='{format_duration(step) if step else scale}'`"
    raise InputError(
        f"The steps of {name} differ from this graph's. It was solved with {how}; "
        "read the graph in the same way."
    )


def _question_of(document: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Pick from a saved result the keys that describe its question, and check their types."""
    saved = {key: document[key] for key in _TYPES if document.get(key) is not None}
    for key, value in saved.items():
        if not isinstance(value, _TYPES[key]):
            raise InputError(f"{name} has {value!r:.60} for its {key}. Solve it again.")
    return saved
