"""What one check has found in each part: each earlier audit's items, and the rest."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from audit_flows.figures.result_fields import Findings, Part, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.report_parts import Listing
from audit_flows.ledger import Draw
from audit_flows.orders.earlier_parts import part_holding
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.numerics.exact import as_written


def exceptions_listing(check: FrozenCheck) -> Listing | None:
    """The first of the check's tables of exceptions, if it takes any item for one."""
    return next((it for it in check.kind.listings(check) if it.heading), None)


@dataclass
class PartTally(Tally):
    found: list[dict[str, Any]] = field(default_factory=list)
    """For each part: counts, and sums as exact fractions. What is absent is 0."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        self._add(check, draws)

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        return self._findings(check, result)

    def with_uncounted(
        self, check: FrozenCheck, draws: Iterable[Draw], result: ResultFields
    ) -> Findings:
        every = deepcopy(self)
        every._add(check, draws)
        return every._findings(check, result)

    def _add(self, check: FrozenCheck, draws: Iterable[Draw]) -> None:
        kind, listing = check.kind, exceptions_listing(check)
        self.found = self.found or [{} for _ in check.parts]
        for draw in draws:
            own, value = self.found[part_holding(check.parts, draw.number)], draw.values
            is_key = bool(check.in_full and draw.pick <= check.in_full.picks)
            if value[kind.value_name] is None:
                _count(own, "missing")
            elif kind.value.is_left_out(value[kind.value_name]) or (is_key and listing is None):
                continue  # a key item was not drawn at random, so would tilt the mean
            elif listing is None:
                _count(own, "values")
                for index, number in enumerate(kind.value.counted([value[kind.value_name]])[:, 0]):
                    _sum(own, f"sum {index}", as_written(float(number)))
            elif listing.row(draw) is not None:
                _count(own, "errors")
                own["key errors"] = own.get("key errors", 0) + is_key
                if listing.amount and (amount := listing.amount(draw)):
                    _sum(own, "over" if amount > 0 else "under", abs(amount))

    def _findings(self, check: FrozenCheck, result: ResultFields) -> Findings:
        """`result` has the parts already, with their sizes and draws."""
        listing, labels = exceptions_listing(check), check.kind.value.labels
        errors, parts = sum(it.get("errors", 0) for it in self.found), []
        for part, own in zip(result.parts, self.found or [{}] * len(check.parts), strict=True):
            found: Findings = {"missing": own.get("missing", 0)}
            if listing:
                found |= {"errors_are": listing.title, **errors_of(own.get("errors", 0), errors)}
            if listing and check.first:
                found["key_errors"] = own.get("key errors", 0)
            if listing and listing.amount:
                found["overstated_by"] = float(Fraction(own.get("over", 0)))
                found["understated_by"] = float(Fraction(own.get("under", 0)))
            if values := own.get("values"):
                names = labels or ["value"]
                sums = (Fraction(own[f"sum {index}"]) for index in range(len(names)))
                found["means"] = {k: float(it / values) for k, it in zip(names, sums, strict=True)}
            parts.append(part.model_copy(update=found))
        return {"parts": parts}


def part_tallies(check: FrozenCheck) -> list[Tally]:
    return [PartTally()] if check.parts else []


def drawn_parts(check: FrozenCheck, draws: Sequence[Sequence[int]]) -> list[Part]:
    """`draws` has how many of each part's items were drawn, and how many of those reused."""
    size = sum(it.size for it in check.parts)
    weight = sum(it.weight or 0 for it in check.parts)
    return [
        Part(
            audit=part.audit.name if part.audit else None,
            check=check.name,
            size=part.size,
            share=part.size / size,
            weight_share=None if part.weight is None else part.weight / weight,
            drawn=drawn,
            reused=reused,
        )
        for part, (drawn, reused) in zip(check.parts, draws, strict=True)
    ]


def errors_of(own: int, in_all: int) -> Findings:
    return {"errors": own, "error_share": own / in_all if in_all else None}


def _count(own: dict[str, Any], name: str) -> None:
    own[name] = own.get(name, 0) + 1


def _sum(own: dict[str, Any], name: str, amount: Fraction) -> None:
    own[name] = str(Fraction(own.get(name, 0)) + amount)
