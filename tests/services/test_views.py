from antroute.dispatch.state import DispatchState
from antroute_intake.views import LivePlan


def test_a_plan_from_before_the_first_planning_reads_back_as_it_is_served():
    plan = LivePlan.of(DispatchState())
    assert plan.planned_at is None
    assert LivePlan.model_validate_json(plan.model_dump_json(exclude_none=True)) == plan
