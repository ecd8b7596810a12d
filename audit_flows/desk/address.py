"""The desk's address. Commands import this, so it stays light."""

import os
import re
from ipaddress import ip_address
from urllib.parse import urlsplit

from audit_flows.errors import InputError

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 4300
URL_VARIABLE = "AUDIT_FLOWS_DESK_URL"

_USUAL_PORTS = {"http": 80, "https": 443}


def origin(url: str, called: str = "--url") -> str:
    """The address as a browser's Origin header has it.

    A refusal does not repeat it, since it may hold a password or be someone's link.
    """

    def refusal(problem: str) -> InputError:
        return InputError(f"{called} {problem}; write it like https://desk.example.org:8443.")

    try:
        parts = urlsplit(url.strip())
        if parts.scheme not in _USUAL_PORTS or not parts.netloc:
            raise refusal("does not begin with http:// or https:// and a host")
        if "@" in parts.netloc:
            raise refusal("has a user name or a password, but people sign in by their links")
        if parts.path not in ("", "/") or parts.query or parts.fragment:
            raise refusal("has a path, but the desk needs a host or a port to itself")
        host, port = _as_browsers_write(parts.hostname or ""), parts.port
        if port == 0:
            raise ValueError
    except InputError:
        raise
    except ValueError:
        raise refusal("has a host or a port that no browser could open") from None
    usual = port in (None, _USUAL_PORTS[parts.scheme])
    return f"{parts.scheme}://{host}{'' if usual else f':{port}'}"


def local_url(host: str, port: int) -> str:
    return origin(f"http://{host_and_port(host, port)}")


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_local(url: str) -> bool:
    return is_loopback(urlsplit(url).hostname or "")


def linked_desk() -> str | None:
    """The desk that runs link to, if the environment names one."""
    named = os.environ.get(URL_VARIABLE, "").strip()
    return origin(named, URL_VARIABLE) if named else None


def _as_browsers_write(host: str) -> str:
    if ":" in host or re.fullmatch(r"[\d.]+", host):
        if (address := ip_address(host)).is_unspecified or "%" in host:
            raise ValueError
        return f"[{address}]" if address.version == 6 else str(address)
    # Python's rules for other alphabets are older than browsers', and differ for these letters.
    name = "" if set(host) & set("ßς\u200c\u200d") else host.encode("idna").decode()
    if not re.fullmatch(r"[a-z0-9_.-]+", name):
        raise ValueError
    return name
