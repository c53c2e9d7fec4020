"""The rules by which riders travel: walking, time to change, and the feed's own rules."""

from dataclasses import dataclass
from typing import Any

# What `realistic` stands for. The distance is also that of the search for a way round on foot.
USUAL_WALK, USUAL_CHANGE = 400, "2m"
REALISTIC = ("walk", "change", "feed_rules")
WALK_SPEED = 1.2
MOST_FOOTPATHS = 2_000_000


@dataclass(frozen=True, slots=True)
class Travel:
    """How far riders `walk`, in metres, and how many steps a `change` of vehicles takes.

    The defaults are the paper's model, in which nobody walks and a change takes no time.
    """

    walk: float = 0
    walk_speed: float = WALK_SPEED
    change: int = 0
    feed_rules: bool = False
    max_footpaths: int = MOST_FOOTPATHS

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's model."""
        return not (self.walk or self.change or self.feed_rules)

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("walk", "walk_speed", "change", "feed_rules")}
