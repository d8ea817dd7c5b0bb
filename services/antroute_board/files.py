"""The pages' own files, Leaflet's and Swagger UI's."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from xstatic.pkg import leaflet

HERE = Path(__file__).parent
SWAGGER_UI = Path(str(distribution("fastapi-offline").locate_file("fastapi_offline/static")))
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@cache
def static_files() -> dict[str, Path]:
    """By `folder/name`. Nothing else is ever served or bundled."""
    own = {f"{path.parent.name}/{path.name}": path for path in HERE.glob("static/*/*") if path.suffix in MEDIA_TYPES}
    maps = {f"drawing/{name}": Path(leaflet.BASE_DIR) / name for name in ("leaflet.js", "leaflet.css")}
    return own | maps | {f"reference/{name}": SWAGGER_UI / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}


def page_text(name: str) -> str:
    return (HERE / "pages" / f"{name}.html").read_text(encoding="utf-8")
