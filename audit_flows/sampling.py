"""What the seed gives: the picks of Rivest's SHA-256 sampler, and each item's arm."""

from collections.abc import Iterator
from fractions import Fraction
from hashlib import sha256
from itertools import count
from typing import Literal

Arm = Literal["treated", "control"]
_ONE_BLOCK_LIMIT = 2**128


def pick(seed: str, index: int, size: int) -> int:
    """Return the item number, from 1 to `size`, that the sampler picks at `index` (from 1).

    Above 2**128 items the digests of "seed,index,1", "seed,index,2", ... are appended until
    there are 128 bits more than `size` needs, which keeps the modulo bias under 2**-128.

    >>> [pick("1", index, 1000) for index in (1, 2, 3)]
    [97, 89, 163]
    """
    digest = sha256(f"{seed},{index}".encode()).digest()
    if size > _ONE_BLOCK_LIMIT:
        blocks = -(-(size.bit_length() + 128) // 256)
        for block in range(1, blocks):
            digest += sha256(f"{seed},{index},{block}".encode()).digest()
    return 1 + int.from_bytes(digest, "big") % size


def picks_from(seed: str, first: int, size: int) -> Iterator[tuple[int, int]]:
    """Each index from `first` on, with its pick."""
    if size > _ONE_BLOCK_LIMIT:
        return ((index, pick(seed, index, size)) for index in count(first))
    # This inlines `pick` for speed: a small group in a large population takes millions of picks.
    prefix, number = f"{seed},".encode(), int.from_bytes
    return (
        (index, 1 + number(sha256(b"%b%d" % (prefix, index)).digest()) % size)
        for index in count(first)
    )


def arm_of(seed: str, number: int | str, control_share: float) -> Arm:
    """Assign an item to an arm by a seeded coin toss, which no batch size or verdict can change.

    >>> [arm_of("1", number, 0.5) for number in (1, 2, 3)]
    ['control', 'control', 'control']
    """
    coin = int.from_bytes(sha256(f"{seed},arm,{number}".encode()).digest(), "big")
    return "control" if coin < Fraction(repr(control_share)) * 2**256 else "treated"
