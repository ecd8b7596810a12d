"""What the terminal, the report and Prefect's UI may say of any result."""

from abc import ABC, abstractmethod
from collections.abc import Container
from typing import ClassVar

from audit_flows.figures.formatting import confidence, count, full, outcome_words, risk
from audit_flows.figures.result_fields import ResultFields
from audit_flows.words.part_words import parts_caption, parts_table
from audit_flows.words.sentence import applying_words, reuse_words, subset_and_weights

Row = tuple[str, ...]
Line = tuple[str, str]
"""A label and its text."""


class Words(ABC):
    parts: ClassVar[str] = "checks"
    counted_parts: ClassVar[str] = "checks or groups"
    """What the table's rows are called: `parts` in a heading, `counted_parts` after a number."""

    def __init__(self, result: ResultFields) -> None:
        self.result = result

    @abstractmethod
    def sentence(self) -> str:
        """The verdict and its risk, then the figures."""

    @abstractmethod
    def risk(self) -> str: ...

    @abstractmethod
    def claim(self) -> str: ...

    @abstractmethod
    def interval(self) -> str:
        """The interval in a few words, for a list of audits."""

    @abstractmethod
    def progress(self) -> str: ...

    @abstractmethod
    def own_caveats(self) -> list[str]: ...

    def lines(self) -> list[Line]:
        """The result's figures, as labelled lines."""
        return []

    def method(self) -> str:
        later = ", for a question that came later" * self.result.came_later
        return self.result.method + " (approximate)" * self.result.approximate + later

    def table(self) -> list[Row]:
        """A heading, and a row for each check. Empty for an audit without checks."""
        return []

    def table_notes(self) -> list[str]:
        """What the table's rows have no room for."""
        return []

    def bars(self) -> list[str]:
        """For a terminal: a picture of the interval of each of the table's rows."""
        return []

    def discrepancies(self) -> list[Row]:
        """A heading, and a row for each item that was found otherwise than it was reported."""
        return []

    def parts_table(self) -> list[Row]:
        """A heading, and a row for each part of the population. Empty without `builds_on`."""
        return parts_table(self.result.parts)

    def parts_caption(self) -> str:
        return parts_caption(self.result.parts)

    def introduction(self, warned: Container[str]) -> list[str]:
        """The lines to show when the audit is started, less the notes already `warned` of."""
        return []

    @classmethod
    def held(cls) -> str:
        """What the report and the export hold that may not be fit to publish."""
        return "the drawn items' values"

    def export_notice(self) -> str | None:
        return None

    def summary(self) -> list[Line]:
        result = self.result
        items = f"{count(result.observed)} counted, {count(result.drawn)} drawn"
        items += f" ({reuse_words(result)})" if result.reused else ""
        uncounted = "waiting for an earlier draw's value" if result.pending else "read out of turn"
        for number, what in (
            (result.treated, "treated"),
            (result.pending, "pending"),
            (result.uncounted, uncounted),
            (result.missing, "missing"),
            (result.not_applicable, "not applicable"),
            (result.clipped, "clipped"),
        ):
            items += f", {count(number)} {what}" if number else ""
        items += f", sample size {count(result.sample_size)}" if result.sample_size else ""
        items += f", budget {count(result.budget)}" if result.budget else ""
        sized = any(it.sample_size for it in (result, *result.checks.values()))
        items += " for new items" if result.budget and result.parts and not sized else ""
        rows = [
            ("Population", f"{result.population} ({count(result.size)} items)"),
            ("Items", items),
        ]
        if clusters := result.clusters:
            counted = "" if clusters.observed is None else f"{count(clusters.observed)} counted, "
            drawn = (
                f'{count(clusters.drawn)} drawn, of {count(clusters.size)} by "{clusters.column}"'
            )
            rows.append(("Clusters", counted + drawn))
        if result.cost_spent is not None:
            rows.append(("Cost so far", full(result.cost_spent)))
        return [*rows, *self.lines(), ("Method", self.method()), ("Ledger head", result.head)]

    def whole_claim(self) -> str:
        """The claim with its subset and weights, for a list of audits."""
        return self.claim() + subset_and_weights(self.result) + applying_words(self.result)

    def outcome(self) -> str:
        result = self.result
        doubted = result.doubts and result.outcome in ("confirmed", "refuted")
        return outcome_words(result.outcome) + self.approximately() + ", in doubt" * bool(doubted)

    def approximately(self) -> str:
        """What follows an outcome that rests on an approximate method."""
        result = self.result
        reached = result.outcome in ("confirmed", "refuted", "estimated")
        return " (approximate)" * (
            result.approximate and reached and not (result.certain or result.exact)
        )

    def overview(self) -> dict[str, str]:
        """The audit as one row in a list of them."""
        return {
            "Claim": self.whole_claim(),
            "Outcome": self.outcome(),
            "Interval": self.interval()
            + " (approximate)" * (self.result.approximate and not self.result.exact),
            "Items": f"{count(self.result.observed)} of {count(self.result.size)}"
            + f" ({count(self.result.reused)} reused)" * bool(self.result.reused),
        }

    def caveats(self) -> list[str]:
        """What the outcome does not mean."""
        result, lines = self.result, self.own_caveats()
        if result.outcome in ("confirmed", "refuted") and not result.certain:
            lines.insert(
                0,
                f"It does not mean that the verdict has a {confidence(result.alpha)} chance of "
                "being right. The risk describes the procedure, not this one population.",
            )
        if result.observed < result.size:
            lines.append("It says nothing about any one item that was not drawn.")
        if result.approximate and not result.certain:
            lines.append(
                "It is no guarantee: the normal method is approximate. A few extreme values that "
                "the sample has not met could make it wrong far more often than stated."
            )
        if result.clipped is not None:
            lines.append(
                "It is about the clipped values. For the values as given, the verdict could differ."
            )
        if result.missing:
            lines.append(
                f"Missing items ({count(result.missing)}) were not ignored: each counts as the "
                "worst case for each limit."
            )
        if left_out := result.not_applicable:
            lines.append(
                f"It says nothing about items that are not applicable ({count(left_out)} seen), "
                "and holds only if none was left out for failing, or for being lost."
            )
        return [
            *lines,
            "It covers only the registered population, and holds only if the values were recorded "
            "truthfully and the seed was chosen without knowing them.",
        ]


def alpha_warning(alpha: float) -> str | None:
    if alpha < 0.5:
        return None
    return (
        f"alpha is {full(alpha)}, so a verdict may be wrong {risk(alpha)} of the time. Alpha is "
        "the risk, not the confidence: for 95% confidence, start an audit with alpha 0.05."
    )
