"""The table of methods, and the one that `auto` picks."""

from collections.abc import Mapping
from typing import Any

from audit_flows.errors import InputError
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods.aimed.aimed import AimedBetting, AimedEffectBetting, aimed
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.methods.hoeffding_bernstein import Bernstein, Hoeffding
from audit_flows.stats.methods.later.means import LaterBetting
from audit_flows.stats.methods.later.normal import LaterNormal
from audit_flows.stats.methods.later.ratios import LaterRatioBetting
from audit_flows.stats.methods.normal.normal import Normal
from audit_flows.stats.methods.ppr.ppr import PPR
from audit_flows.stats.methods.ratios.ratio_betting import RatioBetting

METHODS: dict[str, type[Method]] = {
    Betting.name: Betting,
    PPR.name: PPR,
    Hoeffding.name: Hoeffding,
    Bernstein.name: Bernstein,
    Normal.name: Normal,
}
_LATER = LaterBetting, LaterRatioBetting, LaterNormal
ALL_METHODS: dict[str, type[Method]] = METHODS | {
    it.stored_as or it.name: it
    for it in (EffectBetting, AimedBetting, AimedEffectBetting, RatioBetting, *_LATER)
}
"""METHODS, plus the methods that only a kind of check, or its coming later, can choose."""


def automatic_method(options: Mapping[str, Any], width: float | None) -> Method:
    """Betting needs the fewest items: for a claim and, once tuned for it, for a width (0 to 1).

    An option that only another method takes is a request for that method.
    """
    if options.get("prior") is not None:
        return method_with_options(PPR.name, options)
    if options.get("tuned_for") is not None:
        return method_with_options(Bernstein.name, options)
    return Betting(width)


def for_sample_size(method: Method) -> Method:
    if found := aimed(method):
        return found
    if isinstance(method, Normal):
        if method.tuned_for:
            raise InputError("sample_size tunes the normal method; leave tuned_for out.")
        return method
    own = "; give it tuned_for, and a budget" if "tuned_for" in method.options else ""
    raise InputError(
        f"The {method.name} method cannot aim at a sample_size{own}. Or leave the method as auto, "
        "with no prior or tuned_for."
    )


def is_approximate(name: str) -> bool:
    return name in METHODS and METHODS[name].approximate


def method_named(name: str) -> type[Method]:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}; choose from {', '.join(METHODS)}.")
    return METHODS[name]


def method_with_options(name: str, options: Mapping[str, Any]) -> Method:
    """Build a method from a user's options, refusing any that it would ignore."""
    method = method_named(name)
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if option not in method.options:
            takers = [other.name for other in METHODS.values() if option in other.options]
            raise InputError(
                f"The {name} method takes no {option}; leave it out, or set the method to "
                f"{' or '.join(takers)}."
            )
    if method is Betting:  # betting's one option, `expected`, is passed in each `Null` instead
        return Betting()
    return method(**given)
