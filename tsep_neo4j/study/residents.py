"""People at their homes as the sources of a study."""

import logging
from collections import defaultdict
from dataclasses import replace

from tsep_neo4j import wording
from tsep_neo4j.api.points import out_of_reach, require_degrees, with_places
from tsep_neo4j.api.question import Question, reading
from tsep_neo4j.formats.questions.people import Homes, read_people
from tsep_neo4j.formats.tables.opening import Tabular
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.model.network import Place, Stops, Vertices
from tsep_neo4j.model.network.geography import nearest, point_id
from tsep_neo4j.model.network.vertices import texts_of
from tsep_neo4j.model.question.demand import People
from tsep_neo4j.study.pairs import Pair, Weighted, from_everywhere, total

logger = logging.getLogger(__name__)

MOST_HOMES = 50_000


def require_a_use(people: object, weight: str | None, pairs: object, to: Stops | None) -> None:
    if people is not None and to is None:
        raise InputError("`people=` needs a place that they go to. Give `to=`.")
    if weight is not None and people is None and pairs is None:
        raise InputError("`weight=` names a column of `people=` or `pairs=`. Give one of those.")


def heading_to(
    question: Question, to: Stops, people: "Tabular | None", weight: str | None
) -> tuple[Question, Weighted, People | None]:
    """Return the pairs to a destination: from the people's homes, or else from every stop."""
    question = question.with_points(texts_of(to))
    vertices = question.scenario.graph.vertices
    question = question._replace(query=replace(question.query, targets=vertices.find_all(to)))
    from_stops = from_everywhere(vertices, question.query)
    if people is None:
        return question, from_stops, None

    homes = read_people(people, reading(question.keywords), weight)
    require_degrees(
        question.scenario, homes.degrees, lambda row: f"{homes.table.locate(row)}: this"
    )
    places, weights = _places(homes, vertices)
    question = question.on(with_places(question.scenario, places, apart=True))
    counted = People(weights, frozenset(out_of_reach(question.scenario, places)))
    _tell_of_those_out_of_reach(counted, homes, question)
    common = Pair.of(question.query)
    return question, {common._replace(sources=(home,)): weights[home] for home in places}, counted


def _places(homes: Homes, vertices: Vertices) -> tuple[dict[str, Place], dict[str, float]]:
    """Make a point of each id, or of each position where there is none, and add up its rows."""
    degrees = homes.degrees.tolist()
    ids = [own or point_id(*point) for own, point in zip(homes.ids, degrees, strict=True)]
    if not vertices.number.keys().isdisjoint(ids):
        logger.warning(
            "%s shares ids with the stops, so its own begin with home:", homes.table.name
        )
        ids = [f"home:{own}" for own in ids]
    if clash := vertices.number.keys() & set(ids):
        raise InputError(f"{homes.table.name}: {min(clash)} is a stop's id. Give other ids.")
    stops, _ = nearest(homes.degrees, vertices.stop_degrees)
    places: dict[str, Place] = {}
    weights = defaultdict(list)
    for row, home in enumerate(ids):
        name = homes.names[row] or f"near {wording.stops(vertices.ids[stops[row]], vertices)}"
        place = Place(name, *degrees[row])
        known = places.setdefault(home, place)
        if (known.lat, known.lon) != (place.lat, place.lon):
            raise homes.table.error(row, f"the id {home} is at two places. Give each its own id.")
        weights[home].append(homes.weights[row])
    if len(places) > MOST_HOMES:
        raise InputError(
            f"{homes.table.name} has {len(places):,} places, and {MOST_HOMES:,} is the most. Add "
            "the people up in cells, such as of 100 m."
        )
    return places, {home: total(own) for home, own in weights.items()}


def _tell_of_those_out_of_reach(people: People, homes: Homes, question: Question) -> None:
    walk = f"a walk of {question.query.travel.walk:,g} m"
    if not people.total:
        raise InputError(f"{homes.table.name} counts nobody. Check `weight=`.")
    if people.beyond == people.total:
        vertices = question.scenario.graph.vertices
        _, metres = nearest(homes.degrees, vertices.stop_degrees)
        raise InputError(
            f"Nobody of {homes.table.name} has a stop within {walk}; the nearest is "
            f"{wording.distance(metres.min())} away. Check the coordinates, or raise `walk=`."
        )
    if lived_in := [home for home in people.out_of_reach if people.weights[home]]:
        logger.warning(
            "No stop is within %s of %s, such as %s. Those people are counted apart.",
            *(walk, wording.count(len(lived_in), "place"), min(lived_in)),
        )
