"""Requests made up from our own OpenAPI description, valid and not."""

import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from antroute_runtime.heartbeat import alive
from tests.board.visitors import api, stranger
from tests.depots import client_of, eventually
from tests.operation.callers import order, settle, small_depot

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 5


def test_every_operation_answers_as_described(tmp_path, capfd):
    """On a depot of its own, since the requests change it. Half of them name an order or a vehicle that exists."""
    with small_depot(tmp_path, policy={"polish_iterations": 0}) as depot, stranger() as session:
        depot.start("worker")
        eventually(lambda: "worker" in alive(depot.redis))
        api(depot, "POST", "/orders", order("van"))
        schema = schemathesis.openapi.from_dict(client_of(depot).get("/openapi.json"))
        operations, headers = (
            [each.ok() for each in schema.get_all_operations()],
            {"Authorization": f"Bearer {depot.key}"},
        )
        assert len(operations) > 30

        def try_out(operation):
            @settings(max_examples=EXAMPLES, phases=[Phase.generate])
            @given(st.one_of(operation.as_strategy(mode) for mode in schemathesis.GenerationMode), st.booleans())
            def answers(case, exists):
                if exists and "id" in case.path_parameters:
                    case.path_parameters["id"] = "van"
                case.call_and_validate(depot.url, session, headers, checks=CHECKS)

            answers()

        for operation in operations:
            try_out(operation)
        settle(depot)
    assert "Traceback" not in capfd.readouterr().err
