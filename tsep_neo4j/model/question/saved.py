"""The question that a saved or stored timeline was solved for."""

import logging
from collections.abc import Mapping
from typing import Any

from tsep_neo4j.model.clock import Clock, TimeScale, format_duration
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.question.travel import TRAVEL_KEYWORDS, TravelRow
from tsep_neo4j.model.question.window import FOREVER

logger = logging.getLogger(__name__)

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
    """Read a result's JSON or a run's record as keywords, for a graph with these steps.

    Ends are ids, and times are steps. The window is one keyword, `saved_window`.
    """
    require_same_steps(document, name, clock, time_scale)
    saved = _question_of(document, name)
    if clock and clock.date and saved.get("date", clock.date) != clock.date:
        logger.warning(
            "%s was solved for %s, and is checked on %s.", name, saved["date"], clock.date
        )
    window = saved.get("from", -FOREVER), saved.get("until", FOREVER)
    keywords = {key: saved[key] for key in _KEYWORDS if key in saved}
    return keywords | {"saved_window": window, "protect": saved.get("protected", ())}


def require_same_footpaths(document: Mapping[str, Any], name: str, digest: str | None) -> None:
    """Refuse other footpaths than those on which something was solved."""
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
    saved = {key: document[key] for key in _TYPES if document.get(key) is not None}
    for key, value in saved.items():
        if not isinstance(value, _TYPES[key]):
            raise InputError(f"{name} has {value!r:.60} for its {key}. Solve it again.")
    return saved
