"""Finding the stops of one timetable again in another."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from tsep_neo4j.model.network.geography import metres_between
from tsep_neo4j.model.network.names import folded
from tsep_neo4j.model.network.vertices import TOGETHER_METRES, Place, Vertices, degrees_of

# Many feeds number their stops from 1. So two stops that share an id or a code are still taken as
# different if they have different names and lie further apart than this.
_ELSEWHERE_METRES = 2000


def matching_stops(before: Vertices, after: Vertices) -> dict[str, tuple[str, ...]]:
    """Return, for each stop of `before`, the stops of `after` that are the same stop.

    A stop is matched by its id, else by its code, else by its name within 500 m. The ids of stops
    that were merged into a station count too. A stop that matches nothing gets an empty tuple.
    """
    by_id = _index(after, lambda stop, place: [stop, *_merged_ids(place)])
    by_code = _index(after, lambda _, place: place.codes)
    by_name = _index(after, lambda _, place: [folded(place.name)] if place.name else [])

    def within(metres: float, place: Place, stop: str) -> bool:
        return not metres_between(degrees_of([place]), degrees_of([after.place(stop)])) > metres

    def matches(stop: str) -> list[str]:
        place = before.place(stop)
        name = folded(place.name or "")
        same_id = [stop] if stop in after.number else []
        merged = [other for key in (stop, *_merged_ids(place)) for other in by_id.get(key, ())]
        same_code = [other for code in place.codes for other in by_code.get(code, ())]
        for candidates in (same_id, merged, same_code):
            if found := [
                other
                for other in candidates
                if (other == stop and name == folded(after.name(other) or ""))
                or within(_ELSEWHERE_METRES, place, other)
            ]:
                return found
        return [other for other in by_name.get(name, ()) if within(TOGETHER_METRES, place, other)]

    return {stop: tuple(sorted(set(matches(stop)))) for stop in before.stops}


def _merged_ids(place: Place) -> list[str]:
    """Return the ids and the other names of the stops that were merged into a place."""
    return [alias for alias in place.other_names if alias != place.name]


def _index(vertices: Vertices, keys: Callable[[str, Place], Iterable[str]]) -> dict[str, list[str]]:
    """Group the stops by the `keys` that each has."""
    index = defaultdict(list)
    for stop in vertices.stops:
        for key in keys(stop, vertices.place(stop)):
            index[key].append(stop)
    return index
