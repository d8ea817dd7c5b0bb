"""The settings of the shops and tills that orders come from."""

from itertools import chain
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from antroute.model.fields import Model
from antroute.model.order import Order, Stop
from antroute_settings.integrations import Url, check_signing_secret

ANY_METHOD = "*"
ORDER_FIELDS = {
    *(name for name in Order.model_fields if name not in ("pickup", "delivery")),
    *(f"{kind}.{name}" for kind in ("pickup", "delivery") for name in Stop.model_fields),
}
FETCHED_FROM_SHOPIFY = (
    *("id", "name", "test", "email", "phone", "note", "tags", "source_name", "created_at", "updated_at"),
    *("cancelled_at", "closed_at", "financial_status", "fulfillment_status", "payment_gateway_names"),
    *("total_outstanding", "note_attributes", "shipping_address", "shipping_lines", "line_items"),
)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Secret = Annotated[SecretStr, Field(min_length=1)]
Paths = Annotated[list[str], BeforeValidator(_as_list), Field(min_length=1)]
Condition = dict[str, Annotated[list[str | int | bool], BeforeValidator(_as_list)]]
"""Holds if each path into the body has one of the values given for it."""


class ShopApiSettings(Model):
    url: Url
    """The shop's own address."""
    key: Secret | None = None
    """WooCommerce's consumer key, or a Shopify app's client id."""
    secret: Secret | None = None
    token: Secret | None = None
    """An older Shopify app's access token, in place of the two."""
    every_s: float = Field(30, ge=1, le=3600)
    look_back_s: float = Field(3600, ge=0, le=50 * 86_400)
    """How far back the very first round looks."""
    report_delivered: bool = False
    timeout_s: float = Field(30, gt=0, le=300)

    @field_validator("url")
    @classmethod
    def _is_private(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme != "https" and parts.hostname not in ("127.0.0.1", "localhost", "::1"):
            raise ValueError("must be an https:// URL, since the key travels with every request")
        return url


class FeedSettings(Model):
    kind: Literal["shopify", "woocommerce", "standard"]
    secret: Secret | None = None
    """What its webhooks are signed with."""
    api: ShopApiSettings | None = None
    methods: Annotated[list[str], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Words in the names of the shop's delivery methods that are ours, or `*` for all."""
    id_prefix: str | None = Field(None, max_length=41)
    """By default, the feed's name and a hyphen."""
    fields: dict[str, Paths] = Field(default_factory=dict)
    """For a field of the order, its path in the body. The values at several paths are joined."""
    defaults: dict[str, Any] = Field(default_factory=dict)
    """For a field of the order, its value when the body has none."""
    dispatch_when: Condition = Field(default_factory=dict)
    cancel_when: Condition = Field(default_factory=dict)
    changed_at: str | None = None
    """The path of the time of this change, by which a late delivery is told from a new one."""
    accept_tests: bool = False

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for name in (*self.fields, *self.defaults):
            if name not in ORDER_FIELDS:
                raise ValueError(f'an order has no field {name!r}; write a stop\'s in quotes, like "delivery.address"')
        if self.api:
            self._check_api(self.api)
        elif self.secret is None:
            raise ValueError("secret: give the one that its webhooks are signed with, or a shop's `api`")
        if self.kind == "standard" and self.secret:
            check_signing_secret(self.secret)
            if self.fields and "id" not in self.fields:
                raise ValueError("fields: give the path of the order's id")
        return self

    def _check_api(self, api: ShopApiSettings) -> None:
        if self.kind == "standard":
            raise ValueError("api: only a shopify or a woocommerce feed is polled")
        if not ((api.key and api.secret) or (api.token and self.kind == "shopify")):
            raise ValueError(f"api: give its key and its secret{', or its token' if self.kind == 'shopify' else ''}")
        if "id" in self.fields:
            raise ValueError("fields: a shop that is polled keeps its own ids; map `reference` in place of `id`")
        paths = chain(*self.fields.values(), self.dispatch_when, self.cancel_when, filter(None, [self.changed_at]))
        unknown = [path for path in paths if path.partition(".")[0] not in FETCHED_FROM_SHOPIFY]
        if unknown and self.kind == "shopify":
            raise ValueError(f"polling does not fetch {unknown[0]!r}; it has {', '.join(FETCHED_FROM_SHOPIFY)}")
