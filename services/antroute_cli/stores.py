"""Finding a depot's Redis, for the commands that look after it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import SecretStr
from redis import AuthenticationError, RedisError

from antroute.errors import InputError
from antroute_cli.local_depot import local_depot
from antroute_settings.settings import Settings, load_settings
from antroute_storage.connection import connect
from antroute_storage.store import check_format

PATIENCE_S = 120


def depot_at(data_dir: Path | None, config: Path | None, usual: Path) -> tuple[Path | None, Settings]:
    """The folder is None if the depot is the one at ANTROUTE_REDIS_URL."""
    settings = load_settings(config)
    return data_dir or (None if settings.redis_url else usual), settings


def running_store(folder: Path | None, settings: Settings, timeout_s: float) -> Any | None:
    """None if `antroute up` is not running from the folder."""
    if folder is None:
        return connect(settings, timeout_s)
    with suppress(OSError):
        url = (folder / "redis-url").read_text(errors="replace").strip()
        redis = connect(settings.model_copy(update={"redis_url": SecretStr(url)}), timeout_s)
        if Path(redis.get_connection_kwargs().get("path", "")).is_socket():
            return redis
    return None


@contextmanager
def opened_store(
    folder: Path | None, settings: Settings, create: bool = False, patience_s: float = PATIENCE_S
) -> Iterator[Any]:
    """The store of a folder whose depot is stopped is started for the while."""
    try:
        with ExitStack() as stack:
            redis = running_store(folder, settings, patience_s)
            if folder and not _answers(redis):
                if not create and not (folder / "appendonlydir").is_dir():
                    raise InputError(f"{folder} holds no depot; give its --data-dir, or set ANTROUTE_REDIS_URL")
                stack.enter_context(local_depot(folder, settings.model_copy(update={"port": 0}), {}))
                redis = running_store(folder, settings, PATIENCE_S)
            check_format(redis)
            yield redis
    except RedisError as fault:
        raise InputError(store_trouble(fault)) from None


def store_trouble(fault: RedisError) -> str:
    if isinstance(fault, AuthenticationError):
        return "Redis does not accept the password in ANTROUTE_REDIS_URL"
    return f"Redis does not answer as it should: {str(fault).rstrip('.')}"


def _answers(redis: Any | None) -> bool:
    try:
        return bool(redis and redis.ping())
    except RedisError:
        return False
