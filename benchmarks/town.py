"""How long a town takes to prepare, and its addresses to find: `python -m benchmarks.town 4000 40000 400000`.

The towns are synthetic: villages on a grid, each with its own streets, and a building for every address.
"""

import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

from tests.depots import client_of, running_depot
from tests.maps.extracts import CENTRE, Extract

STREETS, HOUSES, BLOCK_M = 20, 50, 100
"""Of a village, and of a street."""
SYLLABLES = [
    "al",
    "berg",
    "burg",
    "dor",
    "ei",
    "feld",
    "gar",
    "hof",
    "kirch",
    "lin",
    "mar",
    "mühl",
    "ro",
    "see",
    "ten",
    "wald",
]
MEASURE = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); print(resource.getrusage(-1)[2])"


def synthetic_town(addresses, chance):
    """A third of the street names are shared between villages. Returns the extract and its addresses."""

    def name(syllables):
        return "".join(chance.choices(SYLLABLES, k=syllables)).capitalize()

    extract, houses, villages = Extract(), [], max(1, addresses // (STREETS * HOUSES))
    across, side = next(n for n in count(1) if n * n >= villages), STREETS // 2 * BLOCK_M
    for village in range(villages):
        west, south, town = village % across * side, village // across * side, f"{name(3)}hausen"
        extract.node(west + 5, south + 5, place="village", name=town)
        names = dict.fromkeys(name(chance.choice((1, 3, 3))) + chance.choice(("straße", "weg")) for _ in range(99))
        for row, street in enumerate(list(names)[:STREETS]):

            def position(along, aside, row=row, west=west, south=south):
                line = row // 2 * BLOCK_M + aside
                return (west + along, south + line) if row % 2 else (west + line, south + along)

            kind = "secondary" if row < 2 else "residential"
            for start in range(0, side, 2 * BLOCK_M):
                extract.street(street, *(position(start + step, 0) for step in range(0, 201, 25)), highway=kind)
            for number in range(1, HOUSES + 1):
                tags = {"addr_street": street, "addr_housenumber": number, "addr_city": town}
                extract.square(*position(number * 19.7, 18 - 36 * (number % 2)), 11, building="house", **tags)
                houses.append((street, number, town))
    return extract, houses


def typings(street, number, town, chance):
    slip = chance.randrange(1, len(street) - 1)
    yield f"{street} {number}, {town}"
    yield f"Flat 2, {number} {street}, {town}"
    yield f"{street[:slip]}{street[slip + 1 :]} {number}, {town}"
    yield f"{street} {number + 777}"
    yield street[:slip] + street[slip]


def measure(addresses, folder):
    chance = random.Random(1)
    extract, houses = synthetic_town(addresses, chance)
    source, began = extract.write(folder / "town.osm.pbf"), time.perf_counter()
    command = [sys.executable, "-m", "antroute_cli", "map", source, "--data-dir", folder / "data"]
    said = subprocess.run([sys.executable, "-c", MEASURE, *command], capture_output=True, text=True, check=True).stdout
    took_s, memory_mb = time.perf_counter() - began, int(re.findall(r"\d+", said)[-1]) / 1000
    assert "No roads" not in said, said
    disk_mb = sum(path.stat().st_size for path in (folder / "data").rglob("*") if path.is_file()) / 1e6
    with running_depot(folder, rules={"depot": CENTRE}) as depot:
        client, times = client_of(depot), []
        for text in (text for house in chance.sample(houses, 100) for text in typings(*house, chance)):
            began = time.perf_counter()
            client.request("GET", "/v1/addresses", params={"q": text}).raise_for_status()
            times.append(1000 * (time.perf_counter() - began))
    figures = len(houses), took_s, memory_mb, disk_mb
    print(
        *(f"{figure:,.0f}" for figure in (*figures, statistics.median(times), statistics.quantiles(times, n=20)[-1])),
        sep=" | ",
    )


if __name__ == "__main__":
    print("Addresses | prepared in, s | memory, MB | disk, MB | search: median, ms | 95th percentile")
    for size in map(int, sys.argv[1:]):
        with tempfile.TemporaryDirectory() as temporary:
            measure(size, Path(temporary))
