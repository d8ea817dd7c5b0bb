"""Proof of delivery: a photo, a signature or a name."""

import io
from typing import Annotated, Any, Self

from PIL import Image, ImageOps
from pydantic import Base64Bytes, Field, StringConstraints, model_validator

from antroute.dispatch.erasure import ERASED
from antroute.dispatch.order_record import OrderRecord
from antroute.errors import InputError
from antroute.model.fields import Instant, Model
from antroute_settings.business import ProofKind
from antroute_storage import keys
from antroute_storage.attachments import attach

FIELDS = ABOUT, PICTURE = "proof", "proof picture"
MOST_PIXELS = 50_000_000
MOST_KEPT_BYTES = 100_000
SIDES_PX = (1024, 800, 600, 400, 200)
"""The first of these at which the picture is small enough is its longer side."""


class ProofGiven(Model):
    kind: ProofKind
    name: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)] | None = None
    """Of whoever took the goods."""
    picture: Base64Bytes | None = Field(None, repr=False)
    """A JPEG, PNG or WebP file in base64."""

    @model_validator(mode="after")
    def _has_its_content(self) -> Self:
        if not (self.name if self.kind == "name" else self.picture):
            raise ValueError(f"a {self.kind} needs `{'name' if self.kind == 'name' else 'picture'}`")
        return self


class Proof(Model):
    kind: ProofKind
    name: str | None
    has_picture: bool
    at: Instant
    """When the depot got it."""


def store_proof(redis: Any, record: OrderRecord, given: ProofGiven, now: float) -> Proof:
    """It replaces the order's last. Raises `InputError` if the picture cannot be read."""
    if record.order.delivery.address == ERASED:
        raise InputError(f"the details of order {record.order.id!r} have been erased")
    picture = _redrawn(given.picture) if given.picture else b""
    proof = Proof(kind=given.kind, name=given.name or None, has_picture=bool(picture), at=now)
    attach(redis, record.order.id, {ABOUT: proof.model_dump_json(), PICTURE: picture})
    return proof


def read_proof(redis: Any, record: OrderRecord) -> Proof | None:
    """It goes with a delivery that is taken back."""
    if not (stored := redis.hget(keys.order(record.order.id), ABOUT)):
        return None
    proof, undoings = (
        Proof.model_validate_json(stored),
        (e.undone_at for e in record.milestones if e.kind == "delivered"),
    )
    return None if any(at is not None and at > proof.at for at in undoings) else proof


def read_picture(redis: Any, record: OrderRecord) -> bytes:
    """A JPEG file, or nothing."""
    return bytes(redis.hget(keys.order(record.order.id), PICTURE) or b"") if read_proof(redis, record) else b""


def _redrawn(content: bytes) -> bytes:
    """Only its pixels are copied, upright and on white, so that no metadata is kept."""
    try:
        with Image.open(io.BytesIO(content), formats=("JPEG", "PNG", "WEBP")) as image:
            if image.width * image.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            image.thumbnail((SIDES_PX[0],) * 2)
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError:
        raise InputError(f"picture: it has more than {MOST_PIXELS // 1_000_000} million pixels") from None
    except (OSError, ValueError, SyntaxError):
        raise InputError("picture: it is not a JPEG, PNG or WebP file, or is cut short") from None
    pixels = Image.new("RGB", upright.size, "white")
    pixels.paste(upright, mask=upright)
    for side in SIDES_PX:
        pixels.thumbnail((side, side))
        pixels.save(out := io.BytesIO(), "JPEG", quality=70, optimize=True)
        if out.tell() <= MOST_KEPT_BYTES:
            break
    return out.getvalue()
