"""An effect's result in words: the arms, and the baseline."""

from audit_flows.figures.formatting import count, rounded, span
from audit_flows.figures.result_fields import Difference, PredictionQuality
from audit_flows.words.check_words import CheckWords
from audit_flows.words.sentence import level_words
from audit_flows.words.words import Line


class EffectWords(CheckWords):
    caveat = (
        "It is about the average effect. It supposes that items do not affect each other, that "
        "the coin alone chose who was treated, and that an item's effect does not depend on "
        "when it was drawn."
    )
    zero_name = "no effect"

    def why_inconclusive(self) -> str:
        return "each shows only one of its two outcomes"

    def own_lines(self) -> list[Line]:
        result, lines = self.result, []
        for name, arm in result.arms.items():
            words = f"{count(arm.count)} items"
            words += f" ({count(arm.missing)} missing)" if arm.missing else ""
            if arm.mean is not None:
                words += f", mean {rounded(arm.mean, self.spread_of_means())}"
            lines.append((name.capitalize(), words))
        if enrolled := result.enrolled_effect:
            among = f"{span(enrolled.lower, enrolled.upper)} ({level_words(result)} interval)"
            lines.append(("Effect among these", among))
        return lines

    def spread_of_means(self) -> float:
        """What the arms' means are rounded by."""
        return self.result.upper - self.result.lower

    def prediction_lines(self, found: PredictionQuality) -> list[Line]:
        fit = "" if found.correlation is None else f", correlation {found.correlation:.3f}"
        return [("Baseline", f"column {found.column}{fit}")]

    def differences(self) -> list[Difference]:
        """A baseline is not meant to equal the outcome."""
        return []
