"""How much more often to draw the items that a model calls positive, for a claim on its F1."""

import math

_FACTOR = 1.7
_MOST = 50


def oversampling(positives: int, items: int) -> int:
    """The best chances are in proportion to each stratum's spread. Errors among the items called
    negative are about as many as among the others, so spread goes as one over the root of size.
    """
    if not 0 < positives < items:
        return 1
    return min(max(round(_FACTOR * math.sqrt((items - positives) / positives)), 1), _MOST)
