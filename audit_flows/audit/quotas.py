"""Keeping checks in step, so that each gets its sample size and its part of any more items.

The quotas must follow from the counts drawn alone. Then `verify` finds the same draws, however they
were batched.
"""

import math
from collections.abc import Sequence

from audit_flows.audit.check_state import CheckState

_GROWTH = 10  # each round adds a tenth


def within_quotas(checks: Sequence[CheckState], left: dict[int, int]) -> dict[int, int]:
    """Of the items `left` to each open check, how many it may take before the others catch up."""
    if not any(check.frozen.sample_size for check in checks):
        return left
    ends = {it: end for it in left if (end := checks[it].frozen.question.ends_at)}
    quotas = dict(ends)
    if all(check.frozen.sample_size for check in checks):
        sizes = {it: checks[it].frozen.question.sample_size or 0 for it in left if it not in ends}
        sampled = all(checks[it].drawn >= end for it, end in ends.items())
        while sampled and sizes and all(checks[it].drawn >= size for it, size in sizes.items()):
            sizes = {it: size + math.ceil(size / _GROWTH) for it, size in sizes.items()}
        quotas |= sizes
    allowed = {it: min(left[it], quota - checks[it].drawn) for it, quota in quotas.items()}
    return {it: items for it, items in (left | allowed).items() if items > 0}
