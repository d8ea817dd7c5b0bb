from benchmarks.simulated_workers import plan_lengths, rush_day


def test_more_simulated_workers_shorten_a_plan_sooner():
    day = rush_day(400, seed=0)
    one, four = (plan_lengths(day, workers, iterations=200) for workers in (1, 4))
    assert one[0] == four[0] and four[-1] < one[-1] < one[0]
