"""A depot's settings: the file's and the environment's, over those chosen on the settings page, over the defaults."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from antroute.dispatch.kitchen import Kitchen
from antroute.dispatch.policy import new_depot_rules
from antroute.dispatch.state import DispatchState
from antroute.errors import InputError, invalid
from antroute.formats.documents import present
from antroute.model.order import merge_patch
from antroute.model.place import Point
from antroute.model.rules import Rules
from antroute_settings.business import DepotSettings
from antroute_settings.settings import Settings
from antroute_storage.locality import country_of, currency_of, in_own_zone, language_of


@dataclass(frozen=True)
class Configuration:
    settings: Settings
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `DepotSettings`, as JSON."""
    is_of_format_1: bool = False
    """Such a depot keeps that release's window and prices, and UTC."""

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """What the file and the environment set."""
        business, rules = self.settings.business, self.settings.rules
        fixed = {name: getattr(business, name) for name in business.model_fields_set}
        fixed |= {name: getattr(rules, name) for name in rules.model_fields_set & {"timezone", "promise"}}
        return fixed | present(service_radius_km=self.settings.travel.service_radius_km)

    @cached_property
    def given(self) -> DepotSettings:
        """Without the defaults that follow from the depot's place."""
        return DepotSettings.model_validate(self.chosen).but(**self.fixed)

    def applied(self, depot: DispatchState, place: Point | None) -> DispatchState:
        """`place` is where the depot was put, which counts unless the settings say."""
        rules, given = self.settings.rules, self.given
        rules = rules if self.is_of_format_1 else new_depot_rules(rules, self.settings.policy)
        rules = rules.but(**{name: getattr(given, name) for name in given.model_fields_set & {"timezone", "promise"}})
        rules = rules.but(depot=rules.depot or place)
        if not self.is_of_format_1 and "timezone" not in given.model_fields_set:
            rules = in_own_zone(rules)
        return depot.but(rules=rules, kitchen=Kitchen(opening_hours=given.opening_hours, prep_s=given.prep_s))

    def in_force(self, rules: Rules) -> DepotSettings:
        given, country = self.given, country_of(rules)
        local = {"currency": given.currency or currency_of(country), "language": given.language or language_of(country)}
        return given.but(timezone=rules.timezone, promise=rules.promise, **local)

    def changed(self, changes: Mapping[str, Any], rules: Rules) -> "Configuration":
        """Apply a JSON merge patch, in which `null` goes back to the default. Raises `InputError` if it is wrong."""
        if fixed := sorted(changes.keys() & self.fixed.keys()):
            raise InputError(f"{fixed[0]}: it is set in the configuration file or the environment; change it there")
        standing = {"promise": rules.promise.model_dump()} if "promise" in changes else {}
        try:
            wanted = DepotSettings.model_validate(merge_patch({**self.chosen, **standing}, changes))
        except ValidationError as error:
            raise invalid("", error.errors()) from None
        return replace(self, chosen=wanted.model_dump(mode="json", include=wanted.model_fields_set))
