"""The result of a check on a model, in words."""

from audit_flows.claims import Claim
from audit_flows.figures.formatting import count
from audit_flows.figures.result_fields import ResultFields
from audit_flows.words.check_words import CheckWords
from audit_flows.words.words import Line

_MOST_MISTAKES = 3


class MetricWords(CheckWords):
    def sentence(self) -> str:
        return super().sentence() + self.scope()

    def scope(self) -> str:
        """A further sentence, if the count of items is of only some."""
        found = self.result.confusion
        return f" Only the items {found.only} need a label." if found and found.only else ""

    def claim(self) -> str:
        """With no claim, nothing else in a table's row would name the metric."""
        figure = self.result.figure.removeprefix("the ")
        return super().claim() if self.result.claim else f"{figure}, {super().claim()}"

    def own_lines(self) -> list[Line]:
        if not (found := self.result.confusion) or not found.counts:
            return super().own_lines()
        right = (
            f"right on {count(found.right)} of {count(found.right + found.wrong)} labelled items"
        )
        right += "" if found.uniform else ", which are not a uniform sample"
        lines = [*super().own_lines(), ("Model", f"column {found.column}, {right}")]
        mistakes = [
            (items, f'"{true}" as "{said}"')
            for true, row in found.counts.items()
            for said, items in row.items()
            if said != true
        ]
        most = sorted(mistakes, key=lambda it: -it[0])[:_MOST_MISTAKES]
        listed = ", ".join(f"{words} ({count(items)})" for items, words in most)
        return [*lines, ("Mistook most", listed)] if most else lines


class ComparisonWords(MetricWords):
    zero_name = "no difference"

    def __init__(self, result: ResultFields, claim: Claim | None) -> None:
        """The gain is not among only the items that apply. A note counts the others."""
        super().__init__(result.model_copy(update={"not_applicable": 0}), claim)

    def scope(self) -> str:
        if not (found := self.result.comparison):
            return ""
        return (
            f" The gain is over all {count(found.items)} items, but only those on which the models "
            "differ need a label."
        )

    def own_lines(self) -> list[Line]:
        if not (found := self.result.comparison):
            return []
        lines = [("Models differ on", f"{count(self.result.size)} of {count(found.items)} items")]
        return [*lines, ("Right", self._who_was_right())] if self.result.observed else lines

    def row_notes(self) -> list[str]:
        found, notes = self.result.comparison, super().row_notes()
        if not found or not self.result.observed:
            return notes
        differ = f"The models differ on {count(self.result.size)} of {count(found.items)} items"
        return [f"{differ}. Right, of those labelled: {self._who_was_right()}.", *notes]

    def _who_was_right(self) -> str:
        found = self.result.comparison
        assert found is not None
        each = [f'"{model}" on {count(items)}' for model, items in found.right.items()]
        return ", ".join([*each, *[f"neither on {count(found.neither)}"] * bool(found.neither)])
