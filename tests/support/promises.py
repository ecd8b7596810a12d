"""Comparing what a release gave with what is given now."""

import pytest


def breaks(old, new, place=""):
    """Where `new` takes back something that `old` promised."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, promised in old.items():
            if key in new:
                yield from breaks(promised, new[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif place.endswith("/required") and set(new) < set(old):
        return  # something may now be left out
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from breaks(*pair, f"{place}/{index}")
    elif isinstance(old, str) and "/options/" in place and new == old.replace(",", "+,", 1):
        return  # the option may now be repeated
    elif new != (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old):
        yield f"{place} was {old!r}, and is {new!r}"
