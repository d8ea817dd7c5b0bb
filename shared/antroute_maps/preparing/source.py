"""Getting the extract: from a file or a URL, in any of OpenStreetMap's usual formats."""

import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import osmium
import requests

from antroute.errors import InputError
from antroute_runtime.http_client import session_for

TIMEOUT_S = 60
CHUNK_BYTES = 1 << 20
Progress = Callable[[float, str], None]
"""Is told the share done, and what is being done."""


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def name_of(source: str) -> str:
    """For messages. A URL may hold a password or a token."""
    if not is_url(source):
        return source
    try:
        parts = urlsplit(source)
    except ValueError:
        raise InputError("the URL is malformed") from None
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def download(url: str, target: Path, progress: Progress) -> None:
    try:
        with session_for(url) as session, session.get(url, stream=True, timeout=TIMEOUT_S) as response:
            if response.status_code != 200:
                raise InputError(f"{name_of(url)}: the server answered {response.status_code} {response.reason}")
            length = response.headers.get("Content-Length", "")
            with target.open("wb") as file:
                for chunk in response.iter_content(CHUNK_BYTES):
                    file.write(chunk)
                    share = file.tell() / max(1, int(length)) if length.isdecimal() else 0.0
                    progress(min(1.0, share), f"Downloading, {file.tell() / 1e6:,.0f} MB")
    except requests.RequestException as fault:
        raise InputError(f"{name_of(url)}: {_cause(fault)}") from None


def _cause(fault: requests.RequestException) -> str:
    if isinstance(fault, requests.exceptions.ChunkedEncodingError):
        return "the download was cut short; try again"
    if isinstance(fault, requests.exceptions.SSLError):
        return "its TLS certificate is not accepted"
    if isinstance(fault, requests.Timeout):
        return f"no answer within {TIMEOUT_S} s"
    return "cannot connect" if isinstance(fault, requests.ConnectionError) else "the URL cannot be fetched"


def as_pbf(path: Path, name: str, scratch: Path) -> Path:
    """A PBF file with its data, by that suffix. XML is sorted too, since an export may list ways before their nodes."""
    named = scratch / f"source.{_format_of(path, name)}"
    named.symlink_to(path.absolute())
    if named.suffix == ".pbf":
        return named
    reader = osmium.MergeInputReader()
    reader.add_file(str(named))
    with osmium.SimpleWriter(converted := scratch / "converted.osm.pbf") as writer:
        reader.apply(writer)
    return converted


def _format_of(path: Path, name: str) -> str:
    """By its content, since a download may have any name."""
    try:
        with path.open("rb") as file:
            head = file.read(2048)
    except OSError as fault:
        raise InputError(f"{name}: {fault.strerror}") from None
    if head[6:15] == b"OSMHeader":
        return "osm.pbf"
    if head.startswith((b"\x1f\x8b", b"BZh")):
        return "osm.bz2" if head.startswith(b"BZh") else "osm.gz"
    if re.search(rb"<osm[\s>]", head):
        return "osm"
    what = "is empty" if not head else "is a web page" if b"<html" in head.lower() else "is not OpenStreetMap data"
    raise InputError(f"{name}: it {what}; give an extract in .osm.pbf or .osm format")
