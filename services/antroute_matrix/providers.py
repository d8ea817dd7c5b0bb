"""Which source of travel the settings ask for."""

from antroute.model.rules import Rules
from antroute.travel.matrix import Travel, default_travel
from antroute_bus.settings import Settings


def provider(settings: Settings) -> Travel:
    return default_travel(settings.rules)


def file_travel(settings: Settings, rules: Rules) -> Travel:
    return default_travel(rules)
