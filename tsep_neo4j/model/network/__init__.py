"""The network: its vertices, its arcs, the trips on them, and journeys along them."""

from tsep_neo4j.model.network.added_lines import AddedLine
from tsep_neo4j.model.network.footpaths import Footpaths, FootpathTable
from tsep_neo4j.model.network.journey import Arc, Event, Journey, Leg
from tsep_neo4j.model.network.network import Network, OtherDays, ReadFrom, Summary, Tally
from tsep_neo4j.model.network.streets import Streets
from tsep_neo4j.model.network.trips import UNKNOWN, Through, Transfer, TripData, Trips
from tsep_neo4j.model.network.vertices import Place, PlaceRow, Stops, Vertices
