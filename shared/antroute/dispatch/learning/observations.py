"""What is measured of one leg and its stop."""

from antroute.model.fields import Model


class Drive(Model):
    """To a courier's heading, as it was planned and as positions have shown it."""

    settings_s: float
    """By the settings and the travel provider alone."""
    expected_start: float
    is_timed: bool
    """The courier left when it was sent, as far as is known."""
    arrives_at: float | None = None
    """From its last position on the way."""
    far_at: float | None = None
    near_at: float | None = None
    """Its first position at the stop."""
    has_left: bool = False


class Timing(Model):
    """A drive, the time at a door, or the two together."""

    settings_s: float = 0
    door: str | None = None
    excess_s: float
    is_by_tap_alone: bool = False
    """No position shows that the courier was at the door until the tap."""


class KitchenTiming(Model):
    kitchen: str
    late_s: float | None = None
    """None if the goods were ready by `shows_from_s`."""
    shows_from_s: float = 0
    """A shorter delay could not have been seen, since the courier was not waiting yet."""


class Miss(Model):
    late_s: float
    scale: float


class Observation(Model):
    at: float
    sound_at: float
    """It is learnt from then, unless the courier's next tap comes so soon that this one must have been late."""
    timings: tuple[Timing, ...] = ()
    kitchen: KitchenTiming | None = None
    leg: Miss | None = None
    first_eta: Miss | None = None
