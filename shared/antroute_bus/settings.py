"""Settings: the environment (`ANTROUTE_*`, with `__` between levels) over a TOML or JSON file, over the defaults."""

import os
import tomllib
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict, SettingsError

from antroute.dispatch.policy import Policy
from antroute.errors import InputError, invalid
from antroute.formats.documents import parse_json
from antroute.formats.text import decode, read_bytes
from antroute.model.rules import Rules
from antroute_bus.board_settings import BoardSettings
from antroute_bus.outside_settings import FeedSettings, GeocoderSettings, Name, TravelSettings, WebhookSettings

CONFIG_VARIABLE = "ANTROUTE_CONFIG"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="ANTROUTE_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    redis_url: SecretStr | None = None
    api_key: SecretStr | None = None
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["text", "json"] = "text"
    worker_threads: int = Field(1, ge=1, le=256)
    retention_s: float = Field(7 * 86_400, ge=3600)
    rules: Rules = Rules()
    policy: Policy = Policy()
    board: BoardSettings = BoardSettings()
    travel: TravelSettings = TravelSettings()
    geocoder: GeocoderSettings = GeocoderSettings()
    feeds: dict[Name, FeedSettings] = Field(default_factory=dict)
    webhooks: dict[Name, WebhookSettings] = Field(default_factory=dict)

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings


def load_settings(path: Path | None = None) -> Settings:
    """The file is `path`, or else the one that ANTROUTE_CONFIG names, if any."""
    if path is None and os.environ.get(CONFIG_VARIABLE):
        path = Path(os.environ[CONFIG_VARIABLE])
    fields = {} if path is None else _read(path)
    try:
        if unknown := [name for name in fields if name not in Settings.model_fields]:
            raise InputError(f"{path}: {unknown[0]}: no such setting; check its spelling")
        return Settings(**fields)
    except ValidationError as error:
        raise invalid(f"settings ({path} and the environment)" if path else "settings", error.errors()) from None
    except SettingsError as error:
        raise InputError(f"settings: {error}") from None


def _read(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path))
    if text.lstrip().startswith("{"):
        return dict(parse_json(text, str(path)))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
