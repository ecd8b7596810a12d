"""What an operator may choose for a desk. It is checked before anything is started or written."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from audit_flows.desk.access.people import person_name
from audit_flows.desk.address import DEFAULT_HOST, is_local, is_loopback, origin
from audit_flows.desk.desk import HOLD_MINUTES, Pictures
from audit_flows.errors import InputError
from audit_flows.ledger import current_user

_LONGEST_HOLD = 7 * 24 * 60


@dataclass
class DeskOptions:
    port: int | None = None
    """By default the usual one, and 0 for any that is free."""
    host: str = DEFAULT_HOST
    url: str | None = None
    who: str | None = None
    picture_column: str | None = None
    picture_folder: str | PathLike[str] | None = None
    hold_minutes: float = HOLD_MINUTES
    prefix: str = "--"
    """How the command's options for the address begin, so that messages can name them."""

    def __post_init__(self) -> None:
        self.host = self.host.strip().removeprefix("[").removesuffix("]")
        self.url = None if self.url is None else origin(self.url, f"{self.prefix}url")
        self.operator = person_name(current_user() if self.who is None else self.who)
        self.pictures = self._pictures()
        if self.port is not None and (type(self.port) is not int or not 0 <= self.port < 2**16):
            raise InputError(
                f"{self.prefix}port is {self.port!r}; give 1 to 65535, or 0 for any free port."
            )
        if not self.host:
            raise InputError(f"{self.prefix}host is blank; give an address, such as 127.0.0.1.")
        if not is_loopback(self.host) and self.url is None:
            raise InputError(
                f"{self.prefix}host {self.host} would open the desk to other machines. If you mean "
                f"that, give {self.prefix}url too: the address that people will use, best that of "
                "a proxy with TLS."
            )
        if not 0 < self.hold_minutes <= _LONGEST_HOLD:
            raise InputError(
                f"--hold-minutes is {self.hold_minutes:g}; give more than 0, and at most "
                f"{_LONGEST_HOLD:,}, which is a week."
            )

    def exposure(self) -> str | None:
        """A warning, if links and answers may cross a network as plain text."""
        url = self.url or ""
        if not url.startswith("http:") or (is_loopback(self.host) and is_local(url)):
            return None
        return (
            "The desk is open to other machines over plain http, so anyone on the network can read "
            "people's links and answers. Put it behind a proxy with TLS, and give that proxy's "
            f"https address as {self.prefix}url."
        )

    def _pictures(self) -> Pictures | None:
        column, folder = self.picture_column, self.picture_folder
        if column is None and folder is None:
            return None
        if not (column and column.strip() and folder):
            raise InputError(
                "Pictures need both --picture-column, which has each picture's path, and "
                "--picture-folder, in which those paths begin."
            )
        if not (path := Path(folder).expanduser().resolve()).is_dir():
            raise InputError(f"There is no folder {path}; check --picture-folder.")
        return Pictures(column.strip(), path)
