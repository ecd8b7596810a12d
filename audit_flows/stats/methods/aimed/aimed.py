"""The betting methods, aimed at a sample size or at a width."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeVar

from audit_flows.stats.engine.method import Method, Steps
from audit_flows.stats.methods.aimed.aiming import Aiming
from audit_flows.stats.methods.aimed.effect_wagers import effect_wagers
from audit_flows.stats.methods.aimed.value_wagers import value_wagers
from audit_flows.stats.methods.aimed.wagers import Wagers
from audit_flows.stats.methods.aimed.widths import aimed_at_width
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.numerics.sums import Sums

_MOST_COLUMNS = 10  # each has two grids, which with more would slow every width down
_Method = TypeVar("_Method", bound=Method)


@dataclass(frozen=True)
class AimedBetting(Aiming, Betting):
    stored_as = "aimed betting"

    def __post_init__(self) -> None:
        Aiming.__post_init__(self)
        Betting.__post_init__(self)

    @cached_property
    def plain(self) -> Betting:
        return _recast(self, Betting)

    def aims_interval(self, steps: Steps) -> bool:
        at_width = self.width is not None and steps.columns <= _MOST_COLUMNS
        foreseen = steps.predicted is None or self.follows_misses
        return super().aims_interval(steps) or (at_width and foreseen)

    def wagers(self, steps: Steps, sums: Sums, risk: float) -> Wagers:
        wagers = value_wagers(self, self.aim, steps, sums)
        if steps.sample_size or self.width is None:
            return wagers
        return aimed_at_width(wagers, self.aim, steps, sums, self.width, risk)


@dataclass(frozen=True)
class AimedEffectBetting(Aiming, EffectBetting):
    stored_as = "aimed controlled betting"

    @cached_property
    def plain(self) -> EffectBetting:
        return _recast(self, EffectBetting)

    def aims(self, steps: Steps) -> bool:
        """Past half the items, the drawn ones' unseen effects blur every bet, so plain ones win."""
        return 0 < (steps.sample_size or 0) <= steps.size / 2

    def wagers(self, steps: Steps, sums: Sums, risk: float) -> Wagers:
        return effect_wagers(self, self.aim, steps, sums, risk)


def aimed(method: Method) -> Method | None:
    """The method with its stakes aimed, or None if it has no stakes."""
    if isinstance(method, Betting):
        return _recast(method, AimedBetting)
    return _recast(method, AimedEffectBetting) if isinstance(method, EffectBetting) else None


def _recast(method: Method, into: type[_Method]) -> _Method:
    shared = {it.name for it in fields(method)} & {it.name for it in fields(into)}
    return into(**{name: getattr(method, name) for name in shared})
