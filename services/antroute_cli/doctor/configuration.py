"""Settings that load, and still cannot be what was meant."""

import os
from collections.abc import Iterator
from difflib import get_close_matches

from antroute.errors import InputError
from antroute_cli.doctor.findings import Finding, Installation
from antroute_settings.settings import SHORTEST_KEY, Settings
from antroute_storage.locality import zone_at

PREFIX = "ANTROUTE_"
NOT_SETTINGS = ("CONFIG", "CACHE_DIR", "LISTEN")
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def check_settings(depot: Installation) -> Iterator[Finding]:
    settings = depot.settings
    yield from _misspelt_variables()
    if settings.api_key and len(settings.api_key.get_secret_value()) < SHORTEST_KEY:
        yield Finding("mend", "api_key is short enough to guess. Make one with `openssl rand -hex 20`.")
    if not depot.is_behind_https:
        is_open = settings.host not in LOOPBACK and depot.folder is not None
        risk = "Keys and links cross the network in the clear, and phones" if is_open else "Phones"
        yield Finding("note", f"{risk} give no position and get no push until board.public_url is an https:// proxy.")
    elif depot.folder is None and settings.host not in LOOPBACK and "trusted_proxies" not in settings.model_fields_set:
        yield Finding("mend", "Put the HTTPS proxy's network in trusted_proxies, or all its callers share one limit.")
    yield from _messages(depot)
    if depot.place is None:
        if not settings.rules.depot and not settings.rules.matrices:
            yield Finding("note", "The depot has no place yet. Give it one on the board, or as rules.depot.")
        return
    zone = (depot.stored.depot.rules if depot.stored else settings.rules).timezone
    own = zone_at(depot.place.place.y, depot.place.place.x)
    if zone != own and (depot.stored or "timezone" in settings.rules.model_fields_set):
        yield Finding(
            "note",
            f"The time zone is {zone}, and the depot lies in {own}. Check both, and that lat and lon are not swapped.",
        )


def _misspelt_variables() -> Iterator[Finding]:
    """One that names no setting is ignored, and so would never be noticed."""
    known = [*(name.upper() for name in Settings.model_fields), *NOT_SETTINGS]
    for variable in sorted(name for name in os.environ if name.upper().startswith(PREFIX)):
        if (name := variable.upper().removeprefix(PREFIX).partition("__")[0]) not in known:
            table = next((each for each in known if name.startswith(f"{each}_")), None)
            likely = get_close_matches(name, known, 1)
            guess = f" Is it {PREFIX}{likely[0]}?" if likely else ""
            hint = (
                f" Levels are parted by two underscores, as in {PREFIX}{table}__{name[len(table) + 1 :]}."
                if table
                else guess
            )
            yield Finding("mend", f"{variable} names no setting, and is ignored.{hint}")


def _messages(depot: Installation) -> Iterator[Finding]:
    settings = depot.settings
    wanted = depot.stored.settings if depot.stored else settings.business
    if settings.messages.sms or settings.messages.email:
        from antroute_notifier.messenger import check_gateways

        try:
            check_gateways(settings.messages)
        except InputError as fault:
            yield Finding("mend", f"{str(fault).removeprefix('settings: ')}.")
    elif wanted.send_link or wanted.send_next:
        yield Finding(
            "mend", "Customers are to be sent messages, and nothing can send them. Set messages.sms or .email."
        )
    if wanted.send_link and not settings.board.public_url:
        yield Finding("mend", "send_link sends nothing until board.public_url says where the links point.")
