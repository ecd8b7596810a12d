"""Scoring how much a row's form differs from the items', which marks it as a total."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from audit_flows.tables.totals.shapes import (
    DIGIT,
    LABEL,
    LETTER,
    UNNAMED,
    WORD,
    Mask,
    Shapes,
    counts_of,
)

_RARE = 0.1


def oddness_of(every: Shapes, items: Mask, rows: list[int]) -> list[int]:
    """Points for how unlike the items each of these rows looks."""
    shapes = every[rows]
    form, flags = shapes["form"], shapes["flags"]
    kinds = every["form"][items]
    digitless = (form & DIGIT == 0) & (np.mean(kinds & DIGIT) >= 1 - _RARE)
    code = (form <= DIGIT | LETTER) & (form & DIGIT > 0)  # such as 12A, among 11 and 13
    name = 2 * digitless + (flags & WORD > 0) + (~code & _rare(every["form"], items, rows))
    for end in ("head", "tail"):
        shared = Counter(shapes[end].tolist())
        repeats = np.array([shared[it] > max(1, len(rows) / 3) for it in shapes[end].tolist()])
        others = every[end][items]
        uniform = len(others) > 1 and bool((others == others[0]).all())
        name += ~code & _rare(every[end], items, rows) & (repeats | uniform)
    sparse = shapes["blanks"] > np.percentile(every["blanks"][items], 90)
    plainly = 4 * (flags & (LABEL | UNNAMED) > 0)
    return [int(points) for points in np.maximum(np.minimum(name, 2) + sparse, plainly)]


def _rare(every: NDArray[np.integer], items: Mask, rows: list[int]) -> Mask:
    counts = counts_of(every[items], int(every[rows].max()) + 1)
    rare: Mask = counts[every[rows]] <= _RARE * counts.sum()
    return rare
