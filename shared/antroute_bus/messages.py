"""What the services say to each other, always as JSON."""

import base64
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from antroute.dispatch.admission import Quote
from antroute.model.events import AnyEvent
from antroute.model.fields import Instant, Model
from antroute.model.order import Order, Sequences
from antroute.model.place import Place
from antroute.model.problem import Problem
from antroute.travel.matrix import Cells, Matrix


class QuoteAsked(Model):
    """It travels with the events, so that its answer counts every order accepted before it."""

    type: Literal["quote_asked"] = "quote_asked"
    at: Instant
    order: Order


Message = Annotated[AnyEvent | QuoteAsked, Field(discriminator="type")]


class Verdict(Model):
    """The scheduler's answer to a message whose sender is waiting."""

    refusal: Literal["unknown", "conflict", "invalid"] | None = None
    reason: str | None = None
    quote: Quote | None = None


class SolveJob(Model):
    problem: Problem
    start: Sequences
    iterations: int
    method: Literal["ruin", "aco"]
    deadline: float
    """On the Redis server's clock."""


class SolveResult(Model):
    best: Sequences
    latest: Sequences
    iterations: int


class MatrixRequest(Model):
    profile: str
    origins: list[Place]
    destinations: list[Place]


class MatrixBlock(MatrixRequest):
    """A request with its answer. Cells are little-endian doubles in base64, row by row."""

    km: str
    seconds: str | None = None
    faults: list[tuple[Place, str]] = Field(default_factory=list)

    @classmethod
    def answering(cls, request: MatrixRequest, matrix: Matrix) -> Self:
        km, seconds = _packed(matrix.km), None if matrix.seconds is None else _packed(matrix.seconds)
        return cls(**vars(request), km=km, seconds=seconds, faults=list(matrix.faults.items()))

    @property
    def matrix(self) -> Matrix:
        """Raises ValueError unless every cell is there and none is negative."""
        seconds = None if self.seconds is None else self._unpacked(self.seconds)
        return Matrix(self._unpacked(self.km), seconds, faults=dict(self.faults))

    def _unpacked(self, text: str) -> Cells:
        cells = np.frombuffer(base64.b64decode(text), "<f8").reshape(len(self.origins), len(self.destinations))
        if not (cells >= 0).all():
            raise ValueError("a cell is negative or not a number")
        return cells


def _packed(cells: Cells) -> str:
    return base64.b64encode(cells.astype("<f8").tobytes()).decode()
