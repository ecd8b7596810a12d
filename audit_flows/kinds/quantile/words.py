"""A quantile's verdict in words."""

from collections.abc import Sequence
from fractions import Fraction

from audit_flows.claims import Claim
from audit_flows.figures.formatting import confidence, full
from audit_flows.figures.result_fields import Limit
from audit_flows.words.check_words import CheckWords
from audit_flows.words.sentence import estimate_words


class QuantileWords(CheckWords):
    def with_confidence(self) -> str:
        figures, result = self.figures, self.result
        if not (side := self.deciding_side()):
            return super().with_confidence()
        found = f"{result.figure} is {side}{estimate_words(figures, figures.main)}"
        return f"with {confidence(result.alpha)} one-sided confidence {found}"

    def deciding_side(self) -> str | None:
        """A quantile's test gives no limit, only the side of the threshold that it lies on."""
        if not self.figures.claim or not self._test_says_more():
            return None
        return _side(self.figures.claim, self.result.outcome == "confirmed")

    def deciding_limits(self) -> Sequence[Limit]:
        figures, confirmed = self.figures, self.result.outcome == "confirmed"
        if not figures.claim or not self._test_says_more():
            return []
        [statements] = figures.claim.answers((), Fraction(1))
        if not confirmed:  # of a refuted range, neither end is known to be the one passed
            statements = (statements[0].negated(),) if len(statements) == 1 else ()
        name = self.result.figure
        return [
            Limit(figure=name, side="upper", value=-float(threshold))
            if series.plus is None
            else Limit(figure=name, side="lower", value=float(threshold))
            for series, threshold, _ in statements
        ]

    def _test_says_more(self) -> bool:
        figures, result = self.figures, self.result
        return (
            figures.has_verdict and figures.favoured != result.outcome and not result.contradicted
        )


def _side(claim: Claim, holds: bool) -> str:
    [statements] = claim.answers((), Fraction(1))
    if len(statements) > 1:
        return "within that range" if holds else "outside that range"
    series, threshold, strict = statements[0] if holds else statements[0].negated()
    if series.plus is None:
        return f"{'below' if strict else 'at most'} {full(-float(threshold))}"
    return f"{'above' if strict else 'at least'} {full(float(threshold))}"
