import json

import pytest

import antroute
from antroute.errors import InputError
from antroute.formats import limits
from antroute.formats.documents import parse_json, parse_settings
from antroute.formats.text import decode, read_bytes
from antroute_settings.settings import load_settings
from tests.formats.samples import EXAMPLES, GRUBHUB, LI_LIM, SARTORI_BURIOL, grubhub_folder, saved

DAY = (EXAMPLES / "day.json").read_text(encoding="utf-8")
WAYS = [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("utf-32", "\n"), ("cp1252", "\r")]


def test_problem_json_has_local_times_and_the_depots_defaults():
    order = antroute.read(EXAMPLES / "day.json").orders[1]
    assert order.placed_at == 1_781_284_200  # 17:10 UTC
    assert (order.pickup.lat, order.delivery.latest) == (38.7369, order.placed_at + 3600)


def test_li_lim(tmp_path):
    problem = antroute.read(saved(tmp_path, LI_LIM))
    [order] = problem.orders
    assert (order.id, order.load, order.pickup.y, order.delivery.earliest) == ("2-1", (10,), 70, 912 * 60)
    assert problem.hard_windows and [vehicle.capacity for vehicle in problem.vehicles] == [(200,), (200,)]


def test_sartori_buriol_brings_its_matrix(tmp_path):
    problem = antroute.read(saved(tmp_path, SARTORI_BURIOL))
    assert problem.matrices["default"].km == [[0, 2, 3], [7, 0, 4], [8, 9, 0]]
    assert (problem.orders[0].pickup.row, problem.orders[0].delivery.lat) == (1, 41.38)


def test_grubhub(tmp_path):
    problem = antroute.read(grubhub_folder(tmp_path))
    [order], [courier] = problem.orders, problem.vehicles
    assert (order.pickup.x, order.pickup.earliest, order.pickup.setup_s, order.delivery.latest) == (1, 1200, 120, 3000)
    assert (courier.speed_kmh, courier.open_route, courier.shift.overtime) == (19.2, True, True)


def test_grubhub_columns_are_found_by_name(tmp_path):
    clean, resaved = antroute.read(grubhub_folder(tmp_path)), "Title\nY;X;Restaurant;more\n0;1000;r1;a\n;;;\n"
    assert antroute.read(grubhub_folder(tmp_path, restaurants=resaved)) == clean


@pytest.mark.parametrize(("encoding", "line_end"), WAYS)
def test_every_reader_takes_any_encoding_and_line_end(tmp_path, encoding, line_end):
    def resaved(text):
        return text.replace("\n", line_end).encode(encoding)

    for text in (DAY, LI_LIM, SARTORI_BURIOL):
        assert antroute.read(saved(tmp_path, resaved(text))) == antroute.read(saved(tmp_path, text))
    tables = {name: resaved(text) for name, text in GRUBHUB.items()}
    assert antroute.read(grubhub_folder(tmp_path, **tables)) == antroute.read(grubhub_folder(tmp_path))
    settings = saved(tmp_path, resaved('[rules]\ndepot = { lat = 1, lon = 2, address = "Praça" }\n'))
    assert load_settings(settings).rules.depot.address == "Praça"


@pytest.mark.parametrize("text", ["você, Praça 2º", "Größe, Töölö", "l'œuvre, où, 5 €", "¿Peña?", "Nørrebro, così"])
def test_western_text_is_windows_1252(text):
    assert decode(text.encode("cp1252"), "file") == text


def test_another_code_page_is_recognised_given_enough_text():
    text = "Иван Петров; улица Ленина дом 5, Москва; Позвоните в домофон\nАнна Смирнова; Оставить у двери"  # noqa: RUF001
    assert decode(text.encode("cp1251"), "file") == text


@pytest.mark.parametrize(
    ("text", "encoding"), [("Иван", "cp1251"), ("Małgorzata", "cp1250"), ("Dvořák", "cp1250"), ("张伟", "gbk")]
)
def test_a_doubtful_code_page_is_asked_for_and_not_guessed(text, encoding):
    data = f"name\n{text}".encode(encoding)
    with pytest.raises(InputError, match=r"line 2: .* --encoding"):
        decode(data, "file")
    assert decode(data, "file", encoding) == f"name\n{text}"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("hello", "not problem JSON"),
        ("id,lat,lon\n1,2,3", "a spreadsheet has no fleet"),
        (b"\x89PNG\r\n\x1a\n\x00\x01", "not a text file"),
        ("é é\n".encode() + b"\xe9", "line 2: a letter is not UTF-8"),
        ('{\n"orders": [,', "line 2, column 12"),
        ('{"orders": [], "orders": []}', "'orders' appears twice"),
        (DAY.replace('"load": 2', '"laod": 2'), r"orders\[0\].laod: no such field"),
        (LI_LIM.replace("967", "9x7"), "line 3: latest is not a number"),
        (LI_LIM.replace("\t2\t0\n", "\t1\t0\n"), "line 3: node 1 is paired with 1"),
        (SARTORI_BURIOL.replace("8 9 0\n", ""), "2 rows of edges"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_a_wrong_file_is_refused_with_the_place_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        antroute.read(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"restaurants": "restaurant\tx\ty\nr2\t0\t0\n"}, "line 2: restaurant 'r1' is not in"),
        ({"restaurants": "restaurant\tx\ty\nr1\t1.000\t0\n"}, "could mark thousands"),
        ({"couriers": "c1\t0\t0\t0\t90\n"}, "no header"),
    ],
)
def test_a_wrong_grubhub_table_is_refused(tmp_path, tables, cause):
    with pytest.raises(InputError, match=cause):
        antroute.read(grubhub_folder(tmp_path, **tables))


@pytest.mark.parametrize("depth", [limits.NESTING + 1, 100_000])
def test_nesting_is_limited(depth):
    deepest = "[" * limits.NESTING + "]" * limits.NESTING
    assert parse_json(deepest, "file") == json.loads(deepest)
    for parse, start in ((parse_json, ""), (parse_settings, "a = ")):
        with pytest.raises(InputError, match="limit of 32 levels"):
            parse(start + "[" * depth + "]" * depth, "file")


def test_size_is_limited(tmp_path):
    path = saved(tmp_path, b" " * limits.MB)
    assert len(read_bytes(path, limits.MB)) == limits.MB
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(path, limits.MB - 1)


def test_a_time_without_an_offset_is_in_utc_if_no_zone_is_named(tmp_path):
    (path := tmp_path / "day.json").write_text('{"now": "1970-01-02T00:00", "orders": [], "vehicles": []}')
    assert antroute.read(path).now == 86_400


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("a = 1\nb\xa0= 2", "a no-break space, so type it again"),
        ("a = \u201cb\u201d", "a left double quotation mark, so type it again"),
        ('{"a": 1,\n"b": \u22122}', "a minus sign, so type it again"),
        ("a = é", "column 5)"),
        ("a =", "(at end of document)"),
        ('{"a":\n', "Expecting value"),
    ],
)
def test_a_character_that_only_looks_right_is_named(text, ending):
    with pytest.raises(InputError) as raised:
        parse_settings(text, "f")
    assert str(raised.value).endswith(ending)
