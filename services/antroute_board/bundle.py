"""A page with its styles, modules and data in one file, which needs no server."""

import base64
import hashlib
import json
import posixpath
import re
from html import escape
from string import Template

from antroute_board.files import MEDIA_TYPES, page_text, static_files
from antroute_board.scene import Json

_IMPORT = re.compile(r'(?<=from ")\.[^"]+(?=";)')
_ASSET = re.compile(r'(?<=")assets/([^"]+)')


def bundled(page: str, title: str, data: Json) -> str:
    """Each file becomes a `data:` URL, and an import map lets the modules find each other."""
    modules: dict[str, str] = {}

    def embedded(name: str) -> str:
        def imported(match: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(name), match[0]))
            modules[other] = modules.get(other) or embedded(other)
            return other

        path = static_files()[name]
        text = _IMPORT.sub(imported, path.read_text(encoding="utf-8"))
        return f"data:{MEDIA_TYPES[path.suffix]};charset=utf-8;base64,{_base64(text.encode())}"

    html = _ASSET.sub(lambda match: embedded(match[1]), page_text(page))
    import_map = json.dumps({"imports": modules})
    return Template(html).substitute(
        title=escape(title),
        import_map=import_map,
        import_map_digest=_base64(hashlib.sha256(import_map.encode()).digest()),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
