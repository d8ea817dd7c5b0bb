"""The settings that can be changed while the depot runs."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Response

from antroute_intake.context import NOT_YET_APPLIED, USUAL_WAIT_S, Intake, Wait
from antroute_messaging.messages import SettingsChanged
from antroute_settings.business import DepotSettings
from antroute_storage.store import Stored

router = APIRouter(tags=["depot"])


class SettingsView(DepotSettings):
    fixed: list[str]
    """Those that the configuration file or the environment sets."""

    @classmethod
    def of(cls, stored: Stored) -> "SettingsView":
        return cls.model_construct(**vars(stored.settings), fixed=sorted(stored.configuration.fixed))


@router.get("/settings")
def get_settings(context: Intake) -> SettingsView:
    return SettingsView.of(context.reader.load())


@router.patch("/settings", responses=NOT_YET_APPLIED)
def change_settings(
    changes: Annotated[dict[str, Any], Body()], context: Intake, response: Response, wait_s: Wait = USUAL_WAIT_S
) -> SettingsView:
    """A JSON merge patch: `null` goes back to the default. Orders keep the windows that they were given."""
    stored = context.reader.load()
    stored.configuration.changed(changes, stored.depot.rules)
    context.tell(SettingsChanged(at=context.clock.now(), changes=changes), wait_s, response)
    return SettingsView.of(context.reader.load())
