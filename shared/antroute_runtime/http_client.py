"""Calling an outside server. Its URLs hold customers' places and our keys, so no error repeats one."""

from typing import Any
from urllib.parse import urlsplit

import requests


class OutsideError(Exception):
    """The server gave no usable answer. The message is safe to log."""


def session_for(url: str) -> requests.Session:
    """The environment's proxy is used for every server but this machine's."""
    session = requests.Session()
    session.trust_env = urlsplit(url).hostname not in ("127.0.0.1", "localhost", "::1")
    session.headers["User-Agent"] = "antroute"
    return session


def call(session: requests.Session, method: str, url: str, timeout_s: float, **options: Any) -> requests.Response:
    """A redirect is not followed, since only the configuration says where we send things."""
    try:
        return session.request(method, url, timeout=timeout_s, allow_redirects=False, **options)
    except requests.Timeout:
        raise OutsideError(f"no answer within {timeout_s:g} s") from None
    except requests.exceptions.SSLError:
        raise OutsideError("its TLS certificate or handshake is not accepted") from None
    except requests.ConnectionError:
        raise OutsideError("cannot connect") from None
    except (OSError, ValueError) as fault:
        raise OutsideError(f"the request failed ({type(fault).__name__})") from None


def json_of(response: requests.Response) -> Any:
    try:
        return response.json()
    except (ValueError, RecursionError):
        raise OutsideError(f"HTTP {response.status_code}, and not JSON") from None
