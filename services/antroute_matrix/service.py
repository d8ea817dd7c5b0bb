"""The matrix service."""

from typing import Any

from antroute_bus.messages import MatrixBlock, MatrixRequest
from antroute_bus.queues import MATRIX, work
from antroute_bus.settings import Settings
from antroute_matrix.providers import provider


def serve(settings: Settings) -> None:
    travel = provider(settings)

    def answer(requests: list[dict[str, Any]]) -> list[dict[str, Any]]:
        blocks = []
        for request in map(MatrixRequest.model_validate, requests):
            matrix = travel.matrix(request.origins, request.destinations, request.profile)
            blocks.append(MatrixBlock.answering(request, matrix).model_dump(mode="json"))
        return blocks

    work(settings, "matrix", MATRIX, answer)
