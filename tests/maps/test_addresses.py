import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antroute.model.place import Point
from antroute_maps.addresses.flats import split_flat
from antroute_maps.addresses.geocoder import Geocoder
from antroute_maps.addresses.pins import Pin
from antroute_maps.distance import metres
from antroute_settings.integrations import GeocoderSettings
from tests.conftest import examples
from tests.maps.extracts import Extract, prepared, two_towns

at = Extract().point


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return prepared(two_towns(), tmp_path_factory.mktemp("town") / "map")


@pytest.fixture(scope="module")
def find(town):
    def finding(text, east=0, **settings):
        return Geocoder(GeocoderSettings(**settings), lambda: town).find(text, Point(**at(east, 0)))

    return finding


def is_at(match, east, north):
    return metres(match, Pin(**at(east, north))) < 5


@pytest.mark.parametrize(
    ("text", "east", "north"),
    [
        *(
            (text, 121, 20)
            for text in (
                "Hauptstraße 6",
                "6 Hauptstraße",
                "HAUPTSTRASSE 6",
                "hauptstr.6",
                "Haupt Str. Nr. 6",
                "Hauptstrsase 6",
                "Huaptstraße 6, Altdrof",
                "Storgatan 6",
                "Hauptstraße 06, 85001 Altdorf, Deutschland",
                "85001 Altdorf\nHauptstraße 6",
                "Müller GmbH, Hauptstraße 6, Altdorf",
                "Hauptstraße 6, Mühlviertel",
                "Hauptstraße 6, 3. OG links",
                "Flat 2, 6 Hauptstraße",
                "Hauptstraße 6/3",
                "Hauptstraße 6 B 12",
                "Ｈａｕｐｔｓｔｒａßｅ\u00a0６\u200b",  # noqa: RUF001
            )
        ),
        ("Hauptstraße 12", 242, 20),
        ("Hauptstraße 12 A", 243, 20),
        ("Hauptstraße 47b", -250, -20),
        ("Hauptstraße 33", -100, -20),
        ("Hauptstraße 31 - 35", -100, -20),
        ("Hauptstraße 43", -200, -20),
        ("Hauptstraße 4", 81, 20),
        ("Hauptstraße 2, Neustadt", 4000, 20),
        ("Hauptstraße 2, 85001", 41, 20),
        ("Hauptstraße 9", 4100, 20),
        ("Muehlenweg 5", -150, 165),
        ("Muhlenweg 5", -150, 165),
        ("St. Anna Pl. 1", -150, 315),
        ("100 N Wolfe St #4", -150, 465),
        ("500 45th St, Apt 4B", -150, 915),
        ("Am Stock 3", -150, 1065),
        ("8bis, r. de l Eglise", -150, 1215),
        ("Am Stock 3, 3rd floor", -150, 1065),
        ("Cuonty Road 40 12", -150, 2415),
        ("Øvre Høgåsløkka 1, Halle (Saale)", 4400, 20),
        ("vre hgaslkka 1", 4400, 20),
        ("Bergstraße 10", -150, 1365),
        ("1600 Fleet", -150, 1665),
        ("Bödaweg 4", -150, 1965),
        ("Lange Zeile 5", 320, -180),
        ("Lange Zeile 70", 280, -50),
        ("Backerei Sonne", 85, 60),
        ("Bäckerei Sonne, Hauptstraße 4", 81, 20),
        ("Hauptstraße 31-35 C 45, code 1234", -100, -20),
        ("ul. Hauptstraße 12-2, Germany", 242, 20),
        ("Via Garibaldi 3", -150, 2115),
        ("V. G. Garibaldi 3", -150, 2115),
        ("Ленина, д. 7к2, кв. 12", -150, 2265),
    ],
)
def test_the_very_house_is_sure(find, text, east, north):
    finding = find(text)
    assert finding.sure and is_at(finding.sure, east, north)
    assert not any(match.sure for match in finding.matches[1:])


@pytest.mark.parametrize(
    ("text", "cause", "first"),
    [
        ("Hauptstraße 777", "house number", "Hauptstraße, Altdorf"),
        ("Hauptstraße 8", "house number", "Hauptstraße, between 6 and 12, Altdorf"),
        ("Hauptstraße 6b", "house number", "Hauptstraße 6, 85001 Altdorf"),
        ("Hauptstraße 32", "house number", "Hauptstraße, Altdorf"),
        ("Hauptstraße 6, Neustadt", "house number", "Hauptstraße, Neustadt"),
        ("Bergstraße 11", "house number", "Bergstraße, Altdorf"),
        ("Lange Zeile 25", "house number", "Lange Zeile 25, 85001 Altdorf"),
        ("Lange Zeile 60", "house number", "Lange Zeile 60, 85001 Altdorf"),
        ("Hauptstraße 2", "several", "Hauptstraße 2, 85001 Altdorf"),
        ("100 Wolfe Street", "several", "North Wolfe Street 100, 85001 Altdorf"),
        ("Bodaweg 4", "several", "Bodaweg 4, 85001 Altdorf"),
        ("Borgstraße 10", "something like it", "Bergstraße 10, 85001 Altdorf"),
        ("Brgstraße 10", "", "Bergstraße 10, 85001 Altdorf"),
        ("1600 Sleet Street", "something like it", "Fleet Street 1600, 85001 Altdorf"),
        ("Wohnung 5, Mühlenweg, Altdorf", "no house number", "Mühlenweg, Wohnung 5, Altdorf"),
        ("Mühlenweg, 5. Stock, Altdorf", "no house number", "Mühlenweg, 5. Stock, Altdorf"),
        ("Postfach 5, Mühlenweg, Altdorf", "does not fit", "Mühlenweg 5, 85001 Altdorf"),
        ("Mühlenweg 5 korp. 2, Altdorf", "does not fit", "Mühlenweg 5, 85001 Altdorf"),
        ("Mühlenweg 5, 20095 Altdorf", "does not fit", "Mühlenweg 5, 85001 Altdorf"),
        ("Bäckerei Sonne, Fremder Pfad 9, Altdorf", "does not fit", "Bäckerei Sonne, Hauptstraße 4, Altdorf"),
        ("Fremder Pfad 9, 85001 Altdorf", "nothing like it", None),
        ("7 W Main St", "", "East Main Street 7, 85001 Altdorf"),
        ("Mühlenweg 5, Neustadt", "does not fit", "Mühlenweg 5, 85001 Altdorf"),
        ("Mühlenweg 5, 85002", "does not fit", "Mühlenweg 5, 85001 Altdorf"),
        ("Mühlenweg 5, Hamburg", "does not fit", "Mühlenweg 5, 85001 Altdorf"),
        ("Alter Mühlenweg 5, Altdorf", "does not fit", "Mühlenweg 5, 85001 Altdorf"),
        ("Mühlenweg", "no house number", "Mühlenweg, Altdorf"),
        ("Mühlenweg, 85001 Altdorf", "no house number", "Mühlenweg, Altdorf"),
        ("Stadtpark", "no house number", "Stadtpark, Altdorf"),
        ("Mühle", "something like it", "Mühlenweg, Altdorf"),
        ("1600 fle", "something like it", "Fleet Street 1600, 85001 Altdorf"),
        ("Neustadt", "area", "Neustadt"),
        ("85002", "area", "85002"),
        ("500 46th Street", "nothing like it", None),
        ('" OR * NEAR(', "nothing like it", None),
    ],
)
def test_anything_less_is_only_offered(find, text, cause, first):
    finding = find(text)
    assert not any(match.sure for match in finding.matches) and cause in finding.trouble
    assert [match.address for match in finding.matches[:1]] == ([first] if first else [])


def test_a_town_that_shares_its_name_with_a_region_still_counts(find):
    assert not find("Hauptstraße 6, Neustadt").sure and find("Hauptstraße 6, Altdorf, Neustadt").sure


def test_nearer_the_depot_ranks_higher(find):
    assert [find("Hauptstraße 2", east).matches[0].address[-8:] for east in (0, 4000)] == [" Altdorf", "Neustadt"]


def test_a_house_beyond_the_depots_reach_is_neither_sure_nor_a_rival(find):
    assert is_at(find("Hauptstraße 2", within_km=2).sure, 41, 20)
    assert find("Hauptstraße 9, Neustadt", within_km=2).trouble == "it is more than 2 km from the depot"


def test_a_suggestion_keeps_the_flat_and_leads_back_to_its_house(town, find):
    assert find("Apt 4B, 6 Hauptstr").sure.address == "Hauptstraße 6, Apt 4B, 85001 Altdorf"
    houses = [house for house in town.addresses.houses() if "Bodaweg" not in house.address]
    assert len(houses) > 15 and [find(house.address).sure for house in houses] == houses


def test_the_number_comes_first_where_that_is_the_custom(tmp_path):
    extract = Extract({"lat": 39.28, "lon": -76.57})
    extract.street("Fleet Street", (0, 0), (300, 0))
    extract.house(10, 10, "Fleet Street", 12, "Baltimore", "21231")
    (house,) = prepared(extract, tmp_path / "map").addresses.houses()
    assert house.address == "12 Fleet Street, Baltimore 21231"


@pytest.mark.parametrize(
    ("text", "building", "inside"),
    [
        ("12 Mill Road, Apt. 4B, Leeds", "12 Mill Road, Leeds", "Apt. 4B"),
        ("Flat 2 12 Mill Road", "12 Mill Road", "Flat 2"),
        ("3rd floor, 12 Mill Road", "12 Mill Road", "3rd floor"),
        ("Mill Road 12 floor 3", "Mill Road 12", "floor 3"),
        ("12 Mill Road (ground floor rear)", "12 Mill Road", "ground floor rear"),
        ("c/o Smith, 12 Mill Road #7", "12 Mill Road", "c/o Smith, #7"),
        ("12 rue Pasteur, 3e étage, bât. B", "12 rue Pasteur", "3e étage, bât. B"),
        ("Calle Mayor 12, 2º izq, Madrid", "Calle Mayor 12, Madrid", "2º izq"),
        ("Rua Augusta 12, 3 esq", "Rua Augusta 12", "3 esq"),
        ("Gasse 12 Top 3", "Gasse 12", "Top 3"),
        *((text, text, "") for text in ("12 Flat Rock Road", "2, 12 Front Street", "5 45th St", "Miami, FL 33101")),
    ],
)
def test_the_flat_is_told_from_the_building(text, building, inside):
    assert split_flat(text) == (building, inside)


@settings(max_examples=examples(300))
@given(st.lists(st.text(max_size=6) | st.sampled_from(["Hauptstraße", "6", "12", "a", ",", "Apt", "/", "-", "9" * 30])))
def test_no_text_breaks_the_search(find, parts):
    finding = find(" ".join(parts))
    assert (finding.sure is None) == (finding.trouble is not None)
