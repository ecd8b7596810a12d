"""A pool: the few rows that are held of a table too large to copy."""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any, NamedTuple, Self


class Pool(NamedTuple):
    """The rows with the lowest ranks. Every set of so many rows is equally likely to be it."""

    rows: int
    seed: str
    whole: bool | None = None
    """Whether the fingerprint covers every row, as it does unless a database picked the pool.

    None leaves that to the source.
    """

    @classmethod
    def named_in(cls, data: Mapping[str, Any]) -> Self | None:
        """From a population's spec, or from what an audit's first entry says of its population."""
        found = data.get("pool")
        return None if found is None else cls(found["rows"], found["seed"], found["whole"])

    @property
    def prefix(self) -> bytes:
        """What comes before an id in the text that is hashed. It keeps ranks apart from draws."""
        return f"{self.seed},pool,".encode()

    def rank(self, item_id: str) -> bytes:
        return sha256(self.prefix + item_id.encode(errors="surrogatepass")).digest()
