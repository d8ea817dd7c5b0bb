"""Synthetic OpenStreetMap extracts. Positions are metres east and north of a centre."""

import math
from collections import defaultdict
from unittest.mock import patch

import osmium
from osmium.osm import mutable

from antroute_maps.preparing.town import prepare_town
from antroute_maps.town import town_in
from antroute_maps.wheels import UnavailableError

CENTRE = {"lat": 48.2, "lon": 11.5}
"""In Germany, where the street comes before the number."""


class Extract:
    def __init__(self, centre=CENTRE):
        self._centre, self._nodes, self._tags, self._ways, self._relations = centre, {}, defaultdict(dict), [], []

    def point(self, east, north):
        lat, lon = self._centre["lat"], self._centre["lon"]
        return {"lat": lat + north / 111_200, "lon": lon + east / 111_200 / math.cos(math.radians(lat))}

    def node(self, east, north, **tags):
        """Ways that pass through one position share its node."""
        number = self._nodes.setdefault((east, north), len(self._nodes) + 1)
        if tags:
            self._tags[number] |= _tags(tags)
        return number

    def way(self, *positions, **tags):
        self._ways.append(([self.node(*position) for position in positions], _tags(tags)))
        return len(self._ways)

    def square(self, east, north, side, **tags):
        corners = [(east + x * side / 2, north + y * side / 2) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        return self.way(*corners, corners[0], **tags)

    def relation(self, members, **tags):
        self._relations.append((members, _tags(tags)))

    def street(self, name, *positions, highway="residential", **tags):
        return self.way(*positions, highway=highway, name=name, **tags)

    def house(self, east, north, street, number, town="Altdorf", postcode="85001", **tags):
        address = {"addr_street": street, "addr_housenumber": number, "addr_city": town, "addr_postcode": postcode}
        return self.node(east, north, **address, **tags)

    def write(self, path):
        with osmium.SimpleWriter(path, overwrite=True) as writer:
            for position, number in self._nodes.items():
                point = self.point(*position)
                location = point["lon"], point["lat"]
                writer.add_node(mutable.Node(id=number, version=1, location=location, tags=self._tags.get(number, {})))
            for number, (nodes, tags) in enumerate(self._ways, 1):
                writer.add_way(mutable.Way(id=number, version=1, nodes=nodes, tags=tags))
            for number, (members, tags) in enumerate(self._relations, 1):
                writer.add_relation(mutable.Relation(id=number, version=1, members=members, tags=tags))
        return path


def _tags(tags):
    keys = {key: key.replace("addr_", "addr:").replace("name_", "name:") for key in tags}
    return {keys[key]: str(value) for key, value in tags.items() if value is not None}


def two_towns(shift=0):
    """Altdorf, and Neustadt 4 km east of it, with a lake between them. `shift` moves the houses of Hauptstraße."""
    town = Extract()
    town.node(0, 0, place="town", name="Altdorf")
    town.node(4000, 0, place="village", name="Neustadt")
    town.node(4000, 900, place="county", name="Neustadt")
    town.node(-300, 300, place="suburb", name="Mühlviertel")
    town.street(
        "Hauptstraße", (-600, 0), (-300, 0), (0, 0), (300, 0), (600, 0), highway="secondary", name_sv="Storgatan"
    )
    town.way((600, 0), (3500, 0), highway="secondary")
    town.street("Hauptstraße", (3500, 0), (4500, 0))
    for number in (2, 4, 6, 12, "12a", 20):
        town.house(20 * int(str(number).rstrip("a")) + len(str(number)), 20 + shift, "Hauptstraße", number)
    for east, number in ((-100, "31-35"), (-200, "41;43"), (-250, "47 B")):
        town.house(east, -20, "Hauptstraße", number)
    town.house(4000, 20, "Hauptstraße", 2, "Neustadt", "85002")
    town.house(4100, 20, "Hauptstraße", 9, "Neustadt", "85002")
    town.house(85, 60, "Hauptstraße", 4, shop="bakery", name="Bäckerei Sonne")
    town.house(0, -40, "Hauptstraße", 1, railway="station", name="Altdorf")
    town.house(4400, 20, "Øvre Høgåsløkka", 1, "Halle (Saale)")
    town.square(200, 300, 80, leisure="park", name="Stadtpark")
    rows = [
        ("Mühlenweg", 5), ("Sankt-Anna-Platz", 1), ("North Wolfe Street", 100), ("South Wolfe Street", 200),
        ("East Main Street", 7), ("45th Street", 500), ("Am Stock", 3), ("Rue de l'Église", "8 bis"),
        ("Bergstraße", 10), ("Burgstraße", 11), ("Fleet Street", 1600), ("Bodaweg", 4), ("Bödaweg", 4),
        ("Via Giuseppe Garibaldi", 3), ("улица Ленина", "7к2"), ("County Road 40", 12),
    ]  # fmt: skip
    for row, (street, number) in enumerate(rows, 1):
        town.street(street, (-300, 150 * row), (0, 150 * row))
        town.house(-150, 150 * row + 15, street, number)
    town.way(*((0, 150 * row) for row in range(len(rows) + 1)), highway="residential")
    town.street("Lange Zeile", (300, 0), (300, -900))
    for first, north, inclusion in ((1, -100, None), (21, -500, "potential")):
        for number, at in ((first, north), (first + 10, north - 200)):
            town.house(320, at, "Lange Zeile", number)
        town.way((320, north), (320, north - 200), addr_interpolation="odd", addr_inclusion=inclusion)
    town.node(280, -850, addr_housenumber=60)
    member = town.square(280, -50, 12, building="yes", addr_housenumber=70)
    town.relation([("w", member, "house")], type="associatedStreet", name="Lange Zeile")
    shores = town.way((1500, 300), (2500, 300), (2500, 900)), town.way((1500, 300), (1500, 900), (2500, 900))
    town.relation([("w", shore, "outer") for shore in shores], type="multipolygon", natural="water")
    return town


def prepared(extract, folder, circle=None, depot=None):
    """As on a machine where OSRM cannot be had."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    source = extract.write(folder.parent / "extract.osm.pbf") if isinstance(extract, Extract) else extract
    with without_osrm():
        prepare_town(str(source), folder, circle, depot, lambda *_: None)
    return town_in(folder)


def without_osrm():
    return patch("antroute_maps.preparing.town.fetched_osrm", side_effect=UnavailableError("there is no network"))
