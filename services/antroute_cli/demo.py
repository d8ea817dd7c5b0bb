"""`antroute demo`: a synthetic restaurant day, told as it happens."""

import signal
import sys
from contextlib import suppress
from datetime import datetime

from antroute.dispatch.policy import Policy
from antroute.model.events import AnyEvent, OrderPlaced, StopReported
from antroute.model.plan import LATE_AFTER_S
from antroute.model.problem import Problem
from antroute.simulation.restaurant import restaurant_day
from antroute_board.sign_in import invitation_path
from antroute_cli.client import Client, segment
from antroute_cli.console import clock_time, out, show_figures
from antroute_cli.demo_town import demo_town, in_town
from antroute_cli.local_depot import LocalDepot
from antroute_cli.replay import Player, Replay, replay_depot
from antroute_cli.signals import stop_on_any_signal
from antroute_settings.integrations import MapSettings
from antroute_storage.clock import Clock


def run_demo(seconds: float) -> None:
    stop_on_any_signal()
    town = demo_town()
    day = in_town(restaurant_day(), town) if town else restaurant_day()
    speed = (max(order.delivery.latest or 0.0 for order in day.orders) - day.begins) / seconds
    replay = Replay(
        day, Policy(), speed, workers=1, map=MapSettings(dir=town and town.folder.parent), log_level="warning"
    )
    out.print(
        f"A synthetic restaurant day: {len(day.orders)} orders, {speed:.0f} times faster than life.", style="bold"
    )
    if town:
        out.print("Its streets and addresses are Helsinki's: © OpenStreetMap contributors, ODbL.", soft_wrap=True)
    with replay_depot(replay) as depot:
        out.print(
            f"Valkey, intake, matrix, scheduler and a solver worker are up. The API is at {depot.url}/docs",
            soft_wrap=True,
        )
        out.print(f"Its key is {depot.key}")
        board = depot.url + invitation_path(depot.redis)
        out.print(f"\nWatch it on the board, already signed in: {board}\n", style="bold", soft_wrap=True)
        player = Player(replay, depot)
        player.play(Narrator(day, player.client))
        out.print("\nThe day's figures (synthetic data)", style="bold")
        show_figures(player.figures())
        if sys.stdin.isatty() and sys.stdout.isatty():
            _stay_up(depot, board)


def _stay_up(depot: LocalDepot, board: str) -> None:
    """From here on the clock runs at life's pace, so that there is time to try the board by hand."""
    clock = Clock(depot.redis)
    clock.hold(clock.now(), speed=1)
    clock.release()
    out.print(f"\nThe depot stays up for you to try: {board}\nCtrl-C stops it.", style="bold", soft_wrap=True)
    with suppress(KeyboardInterrupt):
        while True:
            signal.pause()


class Narrator:
    """Tells of each order once the depot has given it a courier, and of each stop that a courier reports."""

    def __init__(self, day: Problem, client: Client) -> None:
        self._day, self._client = day, client
        self._closes = {order.id: (order.delivery.latest or 0.0) + order.delivery.service_s for order in day.orders}
        self._unplanned: list[str] = []

    def __call__(self, now: float, told: list[AnyEvent]) -> None:
        for key in list(self._unplanned):
            order = self._client.get(f"/v1/orders/{segment(key)}")
            if order["status"] != "received":
                self._unplanned.remove(key)
                eta = order["eta"] and clock_time(self._day, datetime.fromisoformat(order["eta"]).timestamp())
                address = (order["order"]["delivery"]["address"] or "").partition(",")[0]
                decision = f"{order['vehicle'] or order['status']}, ETA {eta}" if eta else order["reason"]
                self._say(now, f"{key} comes in{address and f' for {address}'}: {decision}", "cyan")
        for event in told:
            if isinstance(event, OrderPlaced):
                self._unplanned.append(event.order.id)
            elif isinstance(event, StopReported) and event.outcome == "picked_up":
                self._say(now, f"{event.vehicle} picks up {event.order}", "dim")
            elif isinstance(event, StopReported) and event.order:
                late_s = event.at - self._closes[event.order]
                how = f"{late_s / 60:.1f} min late" if late_s > LATE_AFTER_S else "on time"
                self._say(
                    now, f"{event.vehicle} delivers {event.order}, {how}", "red" if late_s > LATE_AFTER_S else "green"
                )

    def _say(self, now: float, text: str, style: str) -> None:
        out.print(f"{clock_time(self._day, now)}  {text}", style=style)
