"""The rules by which riders travel: walking, time to change, and the feed's own rules."""

from dataclasses import dataclass
from typing import TypedDict, cast

from tsep_neo4j.model.network import Footpaths, FootpathTable, Streets, Vertices
from tsep_neo4j.model.network.footpaths import NO_FOOTPATHS, within_a_walk

# What `realistic` stands for. The distance is also that of the search for a way round on foot.
USUAL_WALK = 400
USUAL_CHANGE = "2m"
REALISTIC = ("walk", "change", "feed_rules")
WALK_SPEED = 1.2


class TravelRow(TypedDict, total=False):
    """The rules that a result, a proof and a stored run record, under their keywords' names.

    Footpaths other than straight lines leave their digest.
    """

    walk: float
    walk_speed: float
    change: int
    feed_rules: bool
    footpaths_digest: str


TRAVEL_KEYS = tuple(TravelRow.__annotations__)
TRAVEL_KEYWORDS = TRAVEL_KEYS[:-1]


@dataclass(frozen=True, slots=True)
class Travel:
    """How far riders `walk`, in metres, and how many steps a `change` of vehicles takes.

    The defaults are the paper's model, in which nobody walks and a change takes no time. Which
    vehicle a rider is on matters in it only if boarding or alighting is closed: `by_vehicles`.
    Without a table of `footpaths`, riders walk in straight lines.
    """

    walk: float = 0
    walk_speed: float = WALK_SPEED
    change: int = 0
    feed_rules: bool = False
    max_footpaths: int = 2_000_000
    footpaths: FootpathTable | None = None
    by_vehicles: bool = False

    @property
    def has_rules(self) -> bool:
        return bool(self.walk or self.change or self.feed_rules)

    @property
    def is_plain(self) -> bool:
        """Whether a search needs only the arcs, as in the paper."""
        return not (self.has_rules or self.by_vehicles)

    @property
    def streets(self) -> Streets | None:
        return self.footpaths.streets if self.footpaths else None

    @property
    def footpaths_digest(self) -> str | None:
        return self.footpaths.digest if self.footpaths else None

    def footpaths_among(self, vertices: Vertices) -> Footpaths:
        """Return the table of walks. It is made once for as long as the vertices live."""
        if not self.walk:
            return NO_FOOTPATHS
        known: dict[object, Footpaths] = vertices.footpath_tables
        key = self.footpaths, self.walk, self.max_footpaths
        if key not in known:
            known[key] = (
                self.footpaths.among(vertices)
                if self.footpaths
                else within_a_walk(vertices, self.walk, self.max_footpaths)
            )
        return known[key]

    def table_for(self, vertices: Vertices) -> FootpathTable:
        """Return the table of footpaths, or else one of the straight lines among some vertices."""
        if self.footpaths:
            return self.footpaths
        return FootpathTable("straight", vertices.ids, self.footpaths_among(vertices), self.walk)

    def to_dict(self) -> TravelRow:
        rules = {key: getattr(self, key) for key in TRAVEL_KEYS}
        return cast(TravelRow, {key: rule for key, rule in rules.items() if rule is not None})
