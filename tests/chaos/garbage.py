"""Malformed messages, put straight into Redis. Each sender returns how many must be set aside."""

import json
import secrets
from base64 import b64encode

from antroute_messaging.queues import MATRIX, SOLVE, enqueue, queue
from antroute_runtime.heartbeat import beating
from antroute_storage import keys
from tests.chaos.parts import WORKERS

AT = "2026-09-18T17:00:00Z"
EVENTS = (
    {"message": "{not json"},
    {"message": b"\xff\xfe\x00", "reply_to": b"\xff"},
    {"something": "else"},
    {"message": "[" * 5000},
    {"message": json.dumps({"type": "never_heard_of", "at": AT})},
    {"message": json.dumps({"type": "order_placed", "at": AT, "order": {"id": "x", "delivery": {"lat": 999}}})},
    {"message": json.dumps({"type": "order_cancelled", "at": AT, "order": "ghost"})},
)
JOB_RECORDS = ({"data": b"\x80\x04not json"}, {"data": "[]"}, {"data": "[]", "status": "?"}, {"data": "[]", "ttl": "x"})


def events(day):
    for values in day.chance.sample(EVENTS, len(EVENTS)):
        day.redis.xadd(keys.EVENTS, values)
    return len(EVENTS)


def jobs(day):
    name = day.chance.choice((SOLVE, MATRIX))
    target = queue(day.redis, name)
    target.enqueue("math.sqrt", 4, failure_ttl=60)
    enqueue(day.redis, name, {"unheard_of": 1}, within_s=120)
    for record in (*JOB_RECORDS, None):
        job = secrets.token_hex(8)
        if record:
            day.redis.hset(f"rq:job:{job}", mapping={"origin": name, "failure_ttl": 60, **record})
        else:
            day.redis.set(f"rq:job:{job}", "not a hash")
        day.redis.rpush(target.key, job)
    return len(JOB_RECORDS) + 3


def results(day):
    """An impostor answers in the workers' place. Its last answer is well formed, and gives each order to everyone."""
    stops = [[kind, order["id"]] for order in day.get("/v1/orders") for kind in ("pickup", "delivery", "delivery")]
    lie = {vehicle["id"]: stops for vehicle in day.get("/v1/vehicles")} | {"ghost": [["pickup", "ghost"]]}
    malformed = (
        {"type": 1, "return_value": "not base64"},
        {"type": 2, "exc_string": b64encode(b"not zlib")},
        {"no": "type"},
        _returning({"best": 7}),
    )
    with day.parts.frozen(*WORKERS), beating(day.redis, "worker", "impostor"):
        for answer in (*malformed, _returning({"best": lie, "latest": lie, "iterations": 1})):
            day.until("the impostor answers in time", lambda answer=answer: _answer(day, answer))
        day.await_intervals(1)
    return len(malformed)


def _returning(value):
    return {"type": 1, "return_value": b64encode(json.dumps(value).encode())}


def _answer(day, answer):
    """Whether a job was answered with time to spare: the scheduler removes it when it collects the results."""
    job = day.redis.lpop(queue(day.redis, SOLVE).key)
    if job is None:
        return False
    key = b"rq:results:" + job
    return day.redis.pipeline().xadd(key, answer).expire(key, 60).exists(b"rq:job:" + job).execute()[-1]


SENDERS = {"event": events, "job": jobs, "result": results}
