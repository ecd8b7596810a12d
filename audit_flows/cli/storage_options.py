"""`--storage-options`, for the commands that read a population by URL."""

import json
from typing import Annotated, Any

from typer import Option

from audit_flows.errors import InputError

StorageOptions = Annotated[
    str | None,
    Option(metavar="JSON", help="For fsspec, with a URL. Keep secrets in the environment."),
]


def parsed_storage(text: str | None) -> dict[str, Any] | None:
    """The text may hold a secret, so a refusal does not repeat it."""
    if text is None:
        return None
    try:
        options = json.loads(text)
    except ValueError:
        options = None
    if not isinstance(options, dict):
        raise InputError("--storage-options takes a JSON object, such as '{\"anon\": true}'.")
    return options
