"""VRPLIB files and their solutions, through the command."""

import pytest
import vrplib

from tests.cli.running import antroute

ROUND = """NAME: three
COMMENT: made up
TYPE: CVRP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
CAPACITY: 2
NODE_COORD_SECTION
1 0 0
2 2 2
3 4 4
4 0 -3
DEMAND_SECTION
1 0
2 1
3 1
4 2
DEPOT_SECTION
1
-1
EOF
"""
WINDOWS = "TIME_WINDOW_SECTION\n1 0 100\n2 0 100\n3 0 6\n4 0 100\n"
RELOADS = "VEHICLES: 1\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n"
RELEASES = "RELEASE_TIME_SECTION\n1 0\n2 50\n3 0\n4 0\n"


def having(more):
    return ROUND.replace("NODE_COORD_SECTION", more + "NODE_COORD_SECTION")


@pytest.fixture
def solved(tmp_path):
    def solution(text, *flags):
        (path := tmp_path / "round.vrp").write_text(text)
        run = antroute("solve", path, "--iterations", 300, "--out", tmp_path / "round.sol", *flags)
        return run.err if run.status else vrplib.read_solution(tmp_path / "round.sol")

    return solution


def test_distances_are_rounded_and_with_windows_cut_to_a_decimal(solved):
    solution = solved(ROUND)
    assert (sorted(map(sorted, solution["routes"])), solution["cost"]) == ([[1, 2], [3]], 3 + 3 + 6 + 6)
    solution = solved(having("SERVICE_TIME: 1\n" + WINDOWS))
    assert (sorted(solution["routes"]), solution["cost"]) == ([[2, 1], [3]], 17.2)


@pytest.mark.parametrize(
    ("layout", "cells", "cost"),
    [("FULL_MATRIX", "0 1 9 2\n9 0 1 9\n1 9 0 9\n3 9 9 0", 8), ("LOWER_ROW", "1\n2 3\n4 9 9", 14)],
)
def test_explicit_matrices(solved, layout, cells, cost):
    text = having(f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{cells}\n").replace("EUC_2D", "EXPLICIT")
    assert solved(text)["cost"] == cost


def test_a_vehicle_reloads_only_where_the_file_says_so(solved):
    alone = solved(having("VEHICLES: 1\n"))
    assert (sorted(alone["routes"][0]), alone["unserved"]) == ([1, 2], 3)
    assert sorted(solved(having(RELOADS))["routes"][0]) == [0, 1, 2, 3]


def test_goods_wait_for_their_release_and_a_solution_reads_back(solved, tmp_path):
    text = having(RELOADS + WINDOWS + RELEASES)
    assert solved(text)["cost"] == 22.8
    (start := tmp_path / "start.sol").write_text("Route #1: 2 0 1 0 3\nCost 22.8\n")
    assert solved(text, "--start", start, "--iterations", 0)["routes"] == [[2, 0, 1, 0, 3]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (having("PRIZE_SECTION\n1 0\n"), "line 7: PRIZE_SECTION is not supported"),
        (having("DISTANCE: 50\n"), "DISTANCE is not supported"),
        (having(RELEASES), "RELEASE_TIME_SECTION is supported only with"),
        (having(RELOADS.replace(": 1", ": 2")), "must give each of the VEHICLES"),
        (having("VEHICLES: 1000000\n"), "VEHICLES must be a whole number from 1 to 20,000"),
        (having("DEMAND_SECTION\n"), "DEMAND_SECTION appears twice"),
        (ROUND.replace("CVRP", "TSP"), "TYPE: TSP is not supported"),
        (ROUND.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE: GEO is not supported"),
        (ROUND.replace("EUC_2D", "EXPLICIT"), "EDGE_WEIGHT_SECTION is missing"),
        (ROUND.replace("CAPACITY: 2\n", ""), "CAPACITY is missing"),
        (ROUND.replace("DIMENSION: 4", "DIMENSION: 5"), "has 4 rows, and DIMENSION is 5"),
        (ROUND.replace("2 2 2\n3 4 4", "3 4 4\n2 2 2"), "line 9: expected row 2"),
        (ROUND.replace("3 4 4", "3 4 x"), "line 10: y is not a number"),
        (ROUND.replace("1\n-1", "1\n2\n-1"), "only one depot"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_honoured_is_named(solved, text, said):
    assert said in solved(text)
