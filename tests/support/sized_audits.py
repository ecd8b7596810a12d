"""Audits of an error rate, run through the public p-values and not through `estimate`."""

import numpy as np

from audit_flows import stats


def power_and_items(tolerable, errors, size, items, runs, *, aimed=True):
    """Of audits that stop at a verdict either way, or else after `items`."""
    rng, confirmed, taken = np.random.default_rng(1), 0, 0
    options = {"method": "betting", "sample_size": items if aimed else None}
    for _ in range(runs):
        x = rng.choice(size, items, replace=False) < errors
        below, above = (
            np.append(stats.p_values(x, size, tolerable, alternative=side, **options), 0) <= 0.05
            for side in ("less", "greater")
        )
        confirmed += below.argmax() < min(above.argmax(), items)
        taken += min(below.argmax() + 1, above.argmax() + 1, items)
    return confirmed / runs, taken / runs
