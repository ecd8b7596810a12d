"""A pool: the few rows that are held of a table too large to copy."""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any, NamedTuple, Self


class Pool(NamedTuple):
    """The rows with the lowest ranks. Every set of so many rows is equally likely to be it."""

    rows: int
    seed: str

    @classmethod
    def named_in(cls, data: Mapping[str, Any]) -> Self | None:
        """From a population's spec, or from what an audit's first entry says of its population."""
        found = data.get("pool")
        return None if found is None else cls(found["rows"], found["seed"])

    @property
    def prefix(self) -> bytes:
        """What comes before an id in the text that is hashed. No draw's text begins so."""
        return f"{self.seed},pool,".encode()

    def rank(self, item_id: str) -> bytes:
        return sha256(self.prefix + item_id.encode(errors="surrogatepass")).digest()
