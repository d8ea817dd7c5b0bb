"""`python -m tests.chaos.sabotage SAFEGUARD serve SERVICE` runs a service with one safeguard taken out."""

import sys
from contextlib import contextmanager

SAFEGUARDS = {
    "fence": "two schedulers",
    "journal": "kill Redis",
    "set-aside": "malformed event",
    "rewinding": "clock steps back",
    "history": "old taps",
}
"""Each with the fault that needs it. The journal is the server's, and `Parts` takes it out."""


def take_out(safeguard):
    from antroute.dispatch import retention
    from antroute_scheduler import decisions, lease, service

    @contextmanager
    def unfenced(self):
        with self._redis.pipeline() as pipe:
            yield pipe
            pipe.execute()

    def give_up(self, entry, refusal, keep):
        raise SystemExit(f"cannot use the message at {entry.position}")

    if safeguard == "fence":
        lease.Lease.transaction = unfenced
    elif safeguard == "set-aside":
        decisions.Decision.refuse = give_up
    elif safeguard == "rewinding":
        service.Cycle.rewound = lambda self, depot, now: depot
    elif safeguard == "history":
        forget, write = retention.forget, service.write_changes
        retention.forget = lambda depot, now: forget(
            depot.but(orders={key: record.but(noted_at=None) for key, record in depot.orders.items()}), now
        )
        service.write_changes = lambda pipe, before, after, forgotten, *rest: write(
            pipe, before, after, {key: before.orders[key] for key in forgotten}, *rest
        )


if __name__ == "__main__":
    from antroute_cli.main import main

    name = sys.argv.pop(1)
    if sys.argv[-1] == "scheduler":
        take_out(name)
    main()
