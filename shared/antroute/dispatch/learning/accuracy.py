"""How true first ETAs have been."""

from collections.abc import Sequence
from statistics import fmean, median

from antroute.dispatch.order_record import FirstEta
from antroute.model.fields import Model

ROUNDING_S = 1


class Accuracy(Model):
    deliveries: int
    mean_error_minutes: float
    """Early or late."""
    median_error_minutes: float
    """Positive if the deliveries came later."""
    within_five: float
    in_range: float


def accuracy_of(deliveries: Sequence[tuple[float, FirstEta]]) -> Accuracy | None:
    """Each is when a delivery began, and what its customer was first told."""
    if not deliveries:
        return None
    errors = [(start - told.eta) / 60 for start, told in deliveries]
    return Accuracy(
        deliveries=len(deliveries),
        mean_error_minutes=fmean(map(abs, errors)),
        median_error_minutes=median(errors),
        within_five=fmean(abs(error) <= 5 for error in errors),
        in_range=fmean(told.earliest - ROUNDING_S <= start <= told.latest + ROUNDING_S for start, told in deliveries),
    )
