"""A lift's result in words: as a percentage, beside each arm's mean."""

import math
from fractions import Fraction

from audit_flows.figures.formatting import count, full, p_value, rounded, span
from audit_flows.kinds.effect.words import EffectWords
from audit_flows.words.sentence import estimate_words, level_words
from audit_flows.words.words import Line


def percentage(lift: Fraction | float) -> str:
    return f"{full(float(100 * lift))}%"


class LiftWords(EffectWords):
    caveat = (
        "It is about the ratio of two means, not each item's own change. It supposes that items do "
        "not affect each other, that the coin alone chose who was treated, and that an item's "
        "outcomes do not depend on when it was drawn."
    )
    zero_name = "no lift"

    def with_confidence(self) -> str:
        lift = f"the lift is {self._span()}{self.quoted_estimate()}"
        means = [it.mean for it in self.result.arms.values() if it.mean is not None]
        if len(means) == 2:
            treated, control = (rounded(it, self.spread_of_means()) for it in means)
            lift += f"; the mean is {treated} among the treated and {control} among the controls"
            lift += ", before allowing for their baselines" * bool(self.result.predictions)
        return f"with {level_words(self.result)} confidence {lift}"

    def quoted_estimate(self) -> str:
        """In brackets, unless it would seem to contradict the verdict."""
        fits = estimate_words(self.figures, self.figures.main)
        return f" (estimate {self.estimate()})" if fits else ""

    def width(self) -> str:
        return percentage(self.result.width or 0)

    def progress(self) -> str:
        result = self.result
        p = "" if result.p_value is None else f", p-value {p_value(result.p_value, result.alpha)}"
        name = "approximate " * result.approximate + "interval"
        return f"{count(result.observed)} items, {name} {self._span()}{p}"

    def lines(self) -> list[Line]:
        (name, _), *rest = super().lines()
        estimate = self.estimate()
        return [(name, self._span() + f", estimate {estimate}" * bool(estimate)), *rest]

    def estimate(self) -> str:
        result = self.result
        if result.estimate is None:
            return ""
        spread = 100 * (result.upper - result.lower)
        spread = min(spread, max(100 * abs(result.estimate), 100))  # the top may be far, or open
        return f"{rounded(100 * result.estimate, spread, None, self._marks())}%"

    def spread_of_means(self) -> float:
        effect = self.result.enrolled_effect
        return effect.upper - effect.lower if effect else math.inf

    @staticmethod
    def tick(value: float) -> str:
        return f"{100 * value:,.10g}%"

    def _marks(self) -> list[Fraction]:
        return [100 * it for it in self.thresholds]

    def _span(self) -> str:
        result = self.result
        if math.isinf(result.upper) and result.lower <= -1:
            return "unknown"
        width = result.width and 100 * result.width
        text = span(100 * result.lower, 100 * result.upper, self._marks(), width)
        return text.replace(" to ", "% to ") + "%"
