"""A quantile's verdict in words."""

from fractions import Fraction

from audit_flows.claims import Claim
from audit_flows.figures.formatting import confidence, full
from audit_flows.words.check_words import CheckWords
from audit_flows.words.sentence import estimate_words


class QuantileWords(CheckWords):
    def with_confidence(self) -> str:
        """A quantile's test gives no limit, only the side of the threshold that it lies on."""
        figures, result = self.figures, self.result
        if not figures.claim or not figures.has_verdict or figures.favoured == result.outcome:
            return super().with_confidence()
        side = _side(figures.claim, result.outcome == "confirmed")
        found = f"{result.figure} is {side}{estimate_words(figures, figures.main)}"
        return f"with {confidence(result.alpha)} one-sided confidence {found}"


def _side(claim: Claim, holds: bool) -> str:
    [statements] = claim.answers((), Fraction(1))
    if len(statements) > 1:
        return "within that range" if holds else "outside that range"
    series, threshold, strict = statements[0] if holds else statements[0].negated()
    if series.plus is None:
        return f"{'below' if strict else 'at most'} {full(-float(threshold))}"
    return f"{'above' if strict else 'at least'} {full(float(threshold))}"
