"""Whether each feed's orders can arrive. Nothing is placed, and nothing in a shop is changed."""

import time
from collections.abc import Iterator

from antroute_cli.doctor.findings import Finding, Installation
from antroute_intake.feeds.polling import api_of, well_formed
from antroute_maps.town import CurrentTown
from antroute_runtime.http_client import OutsideError
from antroute_settings.feeds import FeedSettings
from antroute_storage.polls import poll_troubles

PATIENCE_S = 5


def check_feeds(depot: Installation) -> Iterator[Finding]:
    settings = depot.settings
    troubles = poll_troubles(depot.redis, settings) if depot.redis else {}
    finds_addresses = settings.geocoder.url or CurrentTown(depot.map_folder)()
    if not settings.feeds:
        yield Finding("ok", "None is set.")
    for name, feed in settings.feeds.items():
        if feed.api:
            yield _polled(depot, name, feed, troubles.get(name))
        elif feed.kind != "standard" and not depot.is_behind_https:
            remedy = f"Set board.public_url, or poll it with feeds.{name}.api"
            yield Finding("mend", f"{name}: a shop reaches only a public https:// address. {remedy}.")
        elif feed.kind == "woocommerce":
            yield Finding(
                "note",
                f"{name}: WooCommerce never sends a webhook again. With feeds.{name}.api, an outage loses nothing.",
            )
        else:
            yield Finding("ok", f"{name}: listens at {settings.board.public_url or ''}/v1/feeds/{name}.")
        if feed.kind == "woocommerce" and not finds_addresses and "delivery.lat" not in feed.fields:
            yield Finding("mend", f"{name}: WooCommerce sends no coordinates. Run `antroute map`, or set geocoder.url.")


def _polled(depot: Installation, name: str, feed: FeedSettings, trouble: str | None) -> Finding:
    api = api_of(feed)
    api.connection.longest_wait_s = PATIENCE_S
    try:
        with well_formed():
            next(api.changed_since(time.time()), None)
    except OutsideError as fault:
        return Finding("mend", f"{name}: the shop's API fails: {fault}.")
    depot.clocks_ahead_s[f"the shop {name}"] = api.connection.clock_ahead_s
    if trouble:
        return Finding("mend", f"{name}: the shop answers now, but in the depot's last round it {trouble}.")
    return Finding("ok", f"{name}: the shop's API answers.")
