"""Sharing a check's sample size among its groups."""

from collections.abc import Sequence
from dataclasses import replace

from audit_flows.errors import InputError
from audit_flows.kinds.kind import FrozenCheck, Kind


def shared_out(checks: Sequence[FrozenCheck]) -> tuple[FrozenCheck, ...]:
    """Groups get equal parts, since each needs as many items whatever its size.

    What a small group cannot take goes to the others.
    """
    places: dict[Kind, list[int]] = {}
    for place, check in enumerate(checks):
        places.setdefault(check.kind, []).append(place)
    shared = list(checks)
    for kind, own in places.items():
        if (left := kind.sample_size) is None:
            continue
        if left < len(own):
            raise InputError(
                f"The sample_size is {left:,}, to be shared among {len(own):,} groups by "
                f"{kind.subset.by!r}. Give the number of items for all the groups together."
            )
        sizes = {it: checks[it].drawable - checks[it].first for it in own}
        for done, place in enumerate(sorted(own, key=sizes.__getitem__)):
            part = min(sizes[place], left // (len(own) - done))
            size = part or checks[place].first  # with nothing to sample, it ends at a full count
            shared[place], left = replace(checks[place], sample_size=size), left - part
    return tuple(shared)
