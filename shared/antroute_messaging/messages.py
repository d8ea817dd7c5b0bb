"""What the services say to each other, always as JSON."""

import base64
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field

from antroute.dispatch.order_record import Quote
from antroute.dispatch.preview import Preview
from antroute.model.events import LiveEvent, OrderChanged
from antroute.model.fields import Id, Instant, Model
from antroute.model.order import Order, Sequences, StopKind
from antroute.model.place import AddressMatch, Place, Point
from antroute.model.problem import Problem
from antroute.solver.colony.parameters import ColonyParameters
from antroute.solver.lns.parameters import SearchParameters
from antroute.travel.matrix import Cells, Matrix

QUOTE_WAIT_S = 8.0
"""A quote waits for the orders before it to be planned, which a burst of thousands can make take some seconds."""


class QuoteAsked(Model):
    """It travels with the events, so that its answer counts every order accepted before it."""

    type: Literal["quote_asked"] = "quote_asked"
    at: Instant
    order: Order
    for_feed: bool = False
    """The answer must say nothing of other customers."""


class PreviewAsked(Model):
    type: Literal["preview_asked"] = "preview_asked"
    at: Instant
    change: OrderChanged


class AddressLookedUp(Model):
    """The geocoder's answer. It counts only if the stop still has this address and no point."""

    type: Literal["address_looked_up"] = "address_looked_up"
    at: Instant
    order: Id
    kind: StopKind
    address: str
    point: Point | None = None
    trouble: str | None = None
    """Why there is no point."""
    candidates: tuple[AddressMatch, ...] = ()


class SettingsChanged(Model):
    type: Literal["settings_changed"] = "settings_changed"
    at: Instant
    changes: dict[str, Any]
    """A JSON merge patch of `DepotSettings`."""


Question = QuoteAsked | PreviewAsked
AnyMessage = LiveEvent | Question | AddressLookedUp | SettingsChanged
Message = Annotated[AnyMessage, Field(discriminator="type")]


class Verdict(Model):
    """The scheduler's answer to a message whose sender is waiting."""

    refusal: Literal["unknown", "conflict", "invalid"] | None = None
    reason: str | None = None
    quote: Quote | None = None
    preview: Preview | None = None


class SolveJob(Model):
    problem: Problem
    start: Sequences
    iterations: int
    searches: float = 0
    method: Literal["ruin", "aco"]
    colony: ColonyParameters
    search: SearchParameters = SearchParameters()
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
    """A request with its answer. Cells are little-endian doubles in base64, row by row, and NaN if not known."""

    km: str
    seconds: str | None = None
    faults: list[tuple[Place, str]] = Field(default_factory=list)

    @classmethod
    def answering(cls, request: MatrixRequest, matrix: Matrix) -> Self:
        km, seconds = _packed(matrix.km), None if matrix.seconds is None else _packed(matrix.seconds)
        return cls(**vars(request), km=km, seconds=seconds, faults=list(matrix.faults.items()))

    @property
    def matrix(self) -> Matrix:
        """Raises ValueError if a cell is negative, or their number is wrong."""
        seconds = None if self.seconds is None else self._unpacked(self.seconds)
        return Matrix(self._unpacked(self.km), seconds, faults=dict(self.faults))

    def _unpacked(self, text: str) -> Cells:
        cells = np.frombuffer(base64.b64decode(text), "<f8").reshape(len(self.origins), len(self.destinations))
        if (cells < 0).any():
            raise ValueError("a cell is negative")
        return cells


class MatrixAnswer(Model):
    blocks: list[MatrixBlock]
    troubles: dict[str, str] = Field(default_factory=dict)
    """For each profile whose provider failed, the cause."""


def _packed(cells: Cells) -> str:
    return base64.b64encode(cells.astype("<f8").tobytes()).decode()
