import math

import numpy as np
import pytest

import antroute
from antroute.solver.colony.clustering import centres, clusters, midpoint_gaps, potentials
from tests.builders import order, problem, refs, stop, vehicle


def gaps_on_a_line(*xs):
    return np.subtract.outer(xs, xs) ** 2.0


def initial(day, kind):
    return antroute.solve(day, method="aco", iterations=0, colony={"initial": kind})


def test_a_wrong_parameter_is_named():
    with pytest.raises(antroute.InputError, match="colony: initial: "):
        initial(problem([order("a", stop(1))], [vehicle()]), "random")


def test_midpoints_are_measured_from_the_matrix_alone():
    points = np.array([(0, 0), (2, 0), (1, 7), (7, 1)])  # midpoints (1, 0) and (4, 4), which are 5 apart
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    assert midpoint_gaps(distance, np.array([0, 2]), np.array([1, 3])) == pytest.approx(np.array([[0, 25], [25, 0]]))


def test_a_potential_sums_the_neighbours_within_the_radius():
    assert potentials(gaps_on_a_line(0, 1, 2), 2)[:2] == pytest.approx([1 + 1 / math.e + math.e**-4, 1 + 2 / math.e])


def test_each_group_gets_its_middle_as_a_centre_the_denser_first():
    assert centres(gaps_on_a_line(0, 1.5, 3, 100, 101, 102), 10) == [4, 1]


@pytest.mark.parametrize(("most", "expected"), [(6, 6), (3, 3), (1, 1)])
def test_the_radius_grows_only_until_the_clusters_fit(most, expected):
    assert len(set(clusters(gaps_on_a_line(0, 5, 50, 55, 100, 105), most, 1.1, lambda: False))) == expected


def test_out_of_time_the_clusters_still_fit():
    assert len(set(clusters(gaps_on_a_line(0, 5, 50, 55, 100, 105), 2, 1.1, lambda: True))) == 2


TWO_SIDES = [order("e1", 12, 10), order("e2", 13, 11), order("w1", -22, -20), order("w2", -23, -21)]


def test_each_cluster_is_one_vehicles_nearest_neighbour_route():
    plan = initial(problem(TWO_SIDES, [vehicle("v1"), vehicle("v2")]), "clustered")
    assert sorted(plan.sequences.values()) == [refs("+e1 +e2 -e1 -e2"), refs("+w1 +w2 -w1 -w2")]


def test_a_cluster_goes_to_the_vehicle_with_its_skill():
    orders = [each.but(skills=(each.id[0],)) for each in TWO_SIDES]
    plan = initial(problem(orders, [vehicle("v1", skills=["w"]), vehicle("v2", skills=["e"])]), "clustered")
    assert plan.sequences == {"v1": refs("+w1 +w2 -w1 -w2"), "v2": refs("+e1 +e2 -e1 -e2")}


def test_plain_nearest_neighbour_fills_one_vehicle_first():
    plan = initial(problem(TWO_SIDES, [vehicle("v1"), vehicle("v2")]), "nearest")
    assert plan.sequences == {"v1": refs("+e1 +e2 -e1 -e2 +w1 +w2 -w1 -w2")}


def test_the_initial_solution_may_be_late_and_the_colony_mends_it():
    day = problem([order("near", 1), order("far", stop(-5, closes=5))])
    assert initial(day, "nearest").cost.lateness > 0
    assert antroute.solve(day, method="aco", iterations=100).cost.lateness == 0
