"""The notifier. Each receiver has a thread of its own, as have push and messages, so a dead one delays no other."""

import logging
import signal
import threading

from antroute_notifier.pusher import Pusher
from antroute_notifier.webhooks import Sender
from antroute_runtime.background import repeating
from antroute_runtime.heartbeat import beating, unique_name
from antroute_runtime.logs import fields
from antroute_settings.settings import Settings
from antroute_storage.connection import connect
from antroute_storage.store import Reader

log = logging.getLogger(__name__)


def serve(settings: Settings) -> None:
    redis, stop, process = connect(settings), threading.Event(), unique_name()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    steps = {name: Sender(redis, name, receiver, process).step for name, receiver in settings.webhooks.items()}
    reader = Reader(redis, settings)
    others = {"push/": Pusher(redis, settings, reader, process).step}
    if settings.messages.sms or settings.messages.email:
        from antroute_notifier.messenger import Messenger  # Apprise is slow to load

        others["messages/"] = Messenger(redis, settings, reader).step
    with beating(redis, "notifier", process), repeating(steps | others):
        log.info("ready", extra=fields(receivers=len(steps)))
        stop.wait()
