"""The base of every model, and the field types they share."""

import re
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Self, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    StringConstraints,
    ValidationInfo,
    WithJsonSchema,
)

LAST_INSTANT = 32_503_680_000  # the year 3000; anything later is milliseconds by mistake
MOST_QUANTITY = 1e9
EXAMPLE_TIME = "2026-06-12T19:30:00+01:00"


class Model(BaseModel):
    """Immutable, and strict about field names so that a misspelt one is never ignored."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        cache_strings="keys",  # values are mostly ids, and a service would hold thousands of them long after their use
    )

    def but(self, **changes: Any) -> Self:
        """A copy with some fields changed. The changes are not validated."""
        copy, put = object.__new__(type(self)), object.__setattr__  # `model_copy` takes three times as long
        put(copy, "__dict__", self.__dict__ | changes)
        put(copy, "__pydantic_fields_set__", self.__pydantic_fields_set__.union(changes))
        put(copy, "__pydantic_extra__", self.__pydantic_extra__)
        put(copy, "__pydantic_private__", None)
        return copy


AnyModel = TypeVar("AnyModel", bound=Model)


def unchecked(model: type[AnyModel], /, **fields: Any) -> AnyModel:
    """As `model_construct`, and several times as fast. All that are made this way share their defaults."""
    return cast(AnyModel, _blank(model)).but(**fields)


@cache
def _blank(model: type[Model]) -> Model:
    """It has every field in its place, so that a copy is written in the usual order."""
    required = {name: None for name, field in model.model_fields.items() if field.is_required()}
    return model.model_construct(set(), **required)


def read_iso(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise ValueError(f"not a time; write it like {EXAMPLE_TIME}") from None


def _read_instant(value: Any, info: ValidationInfo) -> float:
    if isinstance(value, str):
        value = read_iso(value)
    if isinstance(value, datetime):
        value = (value if value.tzinfo else in_zone(value, (info.context or {}).get("zone"))).timestamp()
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"not a time; write it like {EXAMPLE_TIME}, or as Unix seconds")
    if not 0 <= value <= LAST_INSTANT:
        raise ValueError("a time must lie between the years 1970 and 3000; a number is Unix seconds")
    return float(value)


def in_zone(local: datetime, zone: tzinfo | None) -> datetime:
    """Place a wall-clock time in a zone, unless a clock change makes it ambiguous."""
    if zone is None:
        raise ValueError(f"the time has no UTC offset; write it like {EXAMPLE_TIME}")
    if local.replace(tzinfo=zone, fold=0).utcoffset() != local.replace(tzinfo=zone, fold=1).utcoffset():
        raise ValueError(f"a clock change in {zone} skips or repeats {local:%Y-%m-%d %H:%M}; add its UTC offset")
    return local.replace(tzinfo=zone)


def _write_instant(value: float, info: SerializationInfo) -> str:
    """A sum of times may pass the last instant. What is written must read back, so it stops there."""
    return datetime.fromtimestamp(min(max(value, 0), LAST_INSTANT), (info.context or {}).get("zone", UTC)).isoformat()


def _read_id(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _check_id(value: str) -> str:
    if value != value.strip() or value in (".", "..") or re.search(r"[/\x00-\x1f\x7f]", value):
        raise ValueError("an id must fit in a URL: no slash, control character or surrounding space, and not just dots")
    return value


def _read_money(value: Any) -> Any:
    """A sum of prices that was made in floating point is taken as it was meant."""
    if isinstance(value, bool) or (isinstance(value, str) and not re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", value)):
        raise ValueError("not an amount; write it like 23.50, with no currency")
    return repr(round(value, 6)) if isinstance(value, float) else value


def _read_amounts(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


Instant = Annotated[
    float,
    BeforeValidator(_read_instant),
    PlainSerializer(_write_instant, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time", "examples": [EXAMPLE_TIME]}),
]
"""Unix seconds in memory, ISO 8601 in JSON. Pass `context={"zone": ...}` to read or write local times."""

Id = Annotated[str, Field(min_length=1, max_length=128), BeforeValidator(_read_id), AfterValidator(_check_id)]
Reference = Annotated[str, StringConstraints(strip_whitespace=True, max_length=128), BeforeValidator(_read_id)]
Text = Annotated[str, Field(max_length=2000)]
Seconds = Annotated[float, Field(ge=0, le=30 * 86_400)]
Quantity = Annotated[float, Field(ge=0, le=MOST_QUANTITY)]
TrafficFactor = Annotated[float, Field(ge=0.1, le=10)]

Money = Annotated[
    Decimal,
    Field(ge=0, le=MOST_QUANTITY, decimal_places=3),
    BeforeValidator(_read_money),
    PlainSerializer(float, when_used="json"),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": MOST_QUANTITY}),
]
"""In the depot's currency. It is exact in memory, and has few enough digits to be exact as a JSON number."""

_AMOUNT = {"type": "number", "minimum": 0, "maximum": MOST_QUANTITY}
Amounts = Annotated[
    tuple[Quantity, ...],
    Field(max_length=16),
    BeforeValidator(_read_amounts),
    PlainSerializer(lambda amounts: amounts[0] if len(amounts) == 1 else list(amounts), when_used="json"),
    WithJsonSchema({"anyOf": [_AMOUNT, {"type": "array", "items": _AMOUNT, "maxItems": 16}]}),
]
"""A load or a capacity: one number, or one per dimension."""
