"""Settings: the environment (`ANTROUTE_*`, with `__` between levels) over a TOML or JSON file, over the defaults."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, ValidationError, model_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict, SettingsError

from antroute.dispatch.policy import Policy
from antroute.errors import InputError, invalid
from antroute.formats.documents import parse_settings
from antroute.formats.text import decode, read_bytes
from antroute.model.fields import Model
from antroute.model.rules import Rules
from antroute_settings.board import BoardSettings
from antroute_settings.business import Business
from antroute_settings.feeds import FeedSettings
from antroute_settings.integrations import (
    GeocoderSettings,
    MapSettings,
    MessageSettings,
    Name,
    TravelSettings,
    WebhookSettings,
)

CONFIG_VARIABLE = "ANTROUTE_CONFIG"
SHORTEST_KEY = 16


def _check_key(key: SecretStr) -> SecretStr:
    text = key.get_secret_value()
    if len(text) < SHORTEST_KEY or not (text.isascii() and text.isprintable()) or text != text.strip():
        raise ValueError(f"a key is at least {SHORTEST_KEY} characters of ASCII; try `openssl rand -hex 20`")
    return key


Key = Annotated[SecretStr, AfterValidator(_check_key)]


class Limits(Model):
    open_orders: int = Field(20_000, ge=1)
    """Messages that wait for the scheduler count too."""
    key_requests_per_s: int = Field(2000, ge=1)
    address_requests_per_s: int = Field(500, ge=1)
    """Of the requests that carry no key: pages, webhooks and trackers."""
    wrong_credentials_per_min: int = Field(300, ge=1)
    """Wrong keys and signatures, from one address."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="ANTROUTE_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    redis_url: SecretStr | None = None
    api_key: SecretStr | None = None
    feed_keys: dict[Name, Key] = Field(default_factory=dict)
    """Each reaches only the orders that it placed, and quotes."""
    metrics_key: Key | None = None
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    trusted_proxies: str = "127.0.0.1,::1"
    """The addresses and networks whose X-Forwarded-For and X-Forwarded-Proto are believed."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["text", "json"] = "text"
    worker_threads: int = Field(1, ge=1, le=256)
    retention_s: float = Field(7 * 86_400, ge=3600)
    limits: Limits = Limits()
    rules: Rules = Rules()
    policy: Policy = Policy()
    business: Business = Business()
    messages: MessageSettings = MessageSettings()
    board: BoardSettings = BoardSettings()
    travel: TravelSettings = TravelSettings()
    map: MapSettings = MapSettings()
    geocoder: GeocoderSettings = GeocoderSettings()
    feeds: dict[Name, FeedSettings] = Field(default_factory=dict)
    webhooks: dict[Name, WebhookSettings] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _keys_differ(self) -> Self:
        keys = [key for key in (self.api_key, self.metrics_key, *self.feed_keys.values()) if key]
        if len(set(keys)) < len(keys):
            raise ValueError("api_key, metrics_key and each of feed_keys must all differ")
        return self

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
    fields = {} if path is None else parse_settings(decode(read_bytes(path), str(path)), str(path))
    try:
        if unknown := [name for name in fields if name not in Settings.model_fields]:
            raise InputError(f"{path}: {unknown[0]}: no such setting; check its spelling")
        return Settings(**fields)
    except ValidationError as error:
        raise invalid(f"settings ({path} and the environment)" if path else "settings", error.errors()) from None
    except SettingsError as error:
        raise InputError(f"settings: {error}") from None
