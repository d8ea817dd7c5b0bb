"""The pages, as something for intake to mount."""

from typing import Any

from fastapi import FastAPI

from antroute_board import courier, customer, dispatcher, reference, sharing, sign_in
from antroute_board.context import BoardContext
from antroute_board.events import BoardEvents
from antroute_settings.settings import Settings

ROUTERS = (sign_in.router, dispatcher.router, reference.router, sharing.router, courier.router, customer.router)


def mount(app: FastAPI, redis: Any, settings: Settings) -> None:
    app.state.board = BoardContext(redis, settings)
    app.state.board_events = BoardEvents(app.state.board)
    for router in ROUTERS:
        app.include_router(router)
