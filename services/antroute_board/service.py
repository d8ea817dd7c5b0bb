"""The pages, as something for intake to mount."""

from typing import Any

from fastapi import FastAPI

from antroute_board import courier, customer, dispatcher, kitchen, phone, reference, sharing, sign_in
from antroute_board.context import BoardContext
from antroute_board.events import BoardEvents
from antroute_settings.settings import Settings

PARTS = (sign_in, dispatcher, reference, sharing, courier, phone, kitchen, customer)


def mount(app: FastAPI, redis: Any, settings: Settings) -> None:
    app.state.board = BoardContext(redis, settings)
    app.state.board_events = BoardEvents(app.state.board)
    for part in PARTS:
        app.include_router(part.router)
