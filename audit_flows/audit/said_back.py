"""A frozen plan said back in plain words, so that a user can see how it was understood.

The result holds these lines as its `question`, and `start`, the report and `verify` show them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from audit_flows.audit.dropped_groups import DroppedGroup, dropped_words
from audit_flows.audit.key_items.said_back import key_item_lines
from audit_flows.checks.plan_fields import has_named_values
from audit_flows.figures.formatting import count, full, money, outcome_words, percent, risk
from audit_flows.kinds.kind import FrozenCheck, Kind
from audit_flows.orders.earlier import EarlierAudits
from audit_flows.orders.weights import FocusFloor
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.origin import Origin
from audit_flows.populations.origin_words import reconciled_words, source_words
from audit_flows.populations.pool import Pool
from audit_flows.tables.table import listing
from audit_flows.words.audit_words import said_once

_MOST_CHECKS = 50
_APPROXIMATE = ": the normal method is approximate, and rare, extreme values can make it more"


@dataclass(frozen=True)
class SaidBack:
    plan: AuditPlan
    size: int
    drawable: int
    checks: Sequence[FrozenCheck]
    dropped: Sequence[DroppedGroup]
    origin: Origin | None
    pool: Pool | None
    focus_floor: FocusFloor | None
    earlier: EarlierAudits

    def lines(self, recorders: str) -> dict[str, str]:
        return self._asked | {"Values from": recorders} | self._source

    @cached_property
    def weightings(self) -> dict[Kind, str | None]:
        """For each check, the clause that says what the weights do to its claim."""
        column, in_money = self._weight_column, bool(self._book_column)
        return {
            kind: kind.weighting_words(column, in_money=in_money) if column else None
            for kind in dict.fromkeys(check.kind for check in self.checks)
        }

    @cached_property
    def weighting(self) -> str | None:
        """One clause for all the checks."""
        clauses = set(self.weightings.values())
        if len(clauses) == 1:
            return clauses.pop()
        if any(it.drawn_by for it in self.checks):
            return f'with items drawn by "{self._weight_column}" and counted as each check says'
        return f'with each item weighted by "{self._weight_column}"'

    @cached_property
    def _groups(self) -> dict[Kind, list[FrozenCheck]]:
        groups: dict[Kind, list[FrozenCheck]] = {}
        for check in self.checks:
            if check.kind.listed:
                groups.setdefault(check.kind, []).append(check)
        return groups

    @cached_property
    def _book_column(self) -> str | None:
        sources = (check.kind.weight_source for check in self.checks)
        return next((it.column for it in sources if it and it.column), None)

    @property
    def _weight_column(self) -> str | None:
        return self._book_column or self.plan.weight_column

    @cached_property
    def _asked(self) -> dict[str, str]:
        plan, kinds = self.plan, list(self._groups)
        if has_named_values(plan):
            lines = {
                f"Question on {it.name}": f"{self._question(it)}. A value is {self._value(it)}"
                for it in kinds[:_MOST_CHECKS]
            }
            if more := len(kinds[_MOST_CHECKS:]):
                lines["Other questions"] = f"{count(more)} more, which the report's plan lists"
        else:
            lines = {"Question": self._question(kinds[0]), "A value is": self._value(kinds[0])}
        alpha = stated_alpha(plan, self.checks)
        wrong = "any" if plan.joint else "a given" if self.checks[1:] else "the"
        wrong += " targeted" * any(check.alpha > alpha for check in self.checks)
        approximate = any(check.method.approximate for check in self.checks)
        bound, why = ("about a", _APPROXIMATE) if approximate else ("at most a", "")
        some = "all" if self.drawable == self.size else f"{count(self.drawable)} of the"
        about = f"{some} {count(self.size)} items of the population {plan.population!r}"
        if self.drawable < self.size and any(kind.subset.condition for kind in kinds):
            about += ", since no other item's value can matter"
        if self.pool:
            about += f", drawn from a random pool of {count(self.pool.rows)}, and no more"
        return lines | {
            "About": about,
            "Left out": self._left_out(),
            "Weights": self._weights(),
            **self._arms(),
            **self._focus(),
            **key_item_lines(plan, self.checks),
            **self._arranged(),
            **self._builds_on(),
            "Risk": f"{bound} {risk(alpha)} chance that {wrong} result is wrong{why}",
            **self._later(),
        }

    def _later(self) -> dict[str, str]:
        late = [kind.name for kind, [first, *_] in self._groups.items() if first.method.later]
        which = listing(late, 5) if has_named_values(self.plan) else "the question"
        said = f"{which}, after values were seen in an earlier audit. That can take more items"
        return {"Came later": said} if late else {}

    @cached_property
    def _source(self) -> dict[str, str]:
        return ({"Version": self.plan.version} if self.plan.version else {}) | {
            "Source": source_words(self.origin),
            "Reconciled with": reconciled_words(self.origin),
        }

    def _question(self, kind: Kind) -> str:
        first, *others = groups = self._groups[kind]
        parts = [kind.question_words(first, None if others else first.scale), self.weightings[kind]]
        if where := kind.subset_words():
            parts.append(f"among the {_items(sum(it.drawable for it in groups))} {where}")
        if by := kind.subset.by:
            which = f"each of {count(len(groups))} groups" if others else "the only group"
            parts.append(f'in {which} by "{by}"')
        if kind.sample_size:
            parts.append(_sample_words([it.sample_size or 0 for it in groups]))
        return ", ".join(filter(None, parts))

    def _value(self, kind: Kind) -> str:
        return kind.value_words() + (f', for "{kind.description}"' if kind.description else "")

    def _left_out(self) -> str:
        each = {kind.name: self._outside(kind, groups) for kind, groups in self._groups.items()}
        if len(set(each.values())) == 1:
            return next(iter(each.values())) or "nothing"
        lines = said_once((name, words) for name, words in each.items() if words)
        return ". ".join(f"Of {line}" for line in lines[:_MOST_CHECKS])

    def _outside(self, kind: Kind, groups: Sequence[FrozenCheck]) -> str:
        weights = [it.chances for it in groups if it.chances and it.chances.weightless]
        dropped = [it for it in self.dropped if it.check == kind.name]
        rest = self.size - sum(it.size for it in groups) - sum(it.items for it in dropped)
        why = "outside the subset" if kind.subset.where else "in groups with nothing to draw"
        if condition := kind.subset.condition:
            why = f"{why}, or " * bool(kind.subset.where) + condition.words(met=False)
            why += ", whose values cannot matter"
        parts = [f"{_items(rest)} {why}"] if rest else []
        if weightless := sum(it.weightless for it in weights):
            amount = money(sum(it.set_aside.amount for it in weights if it.set_aside))
            credit = f"with a negative or zero book amount, {amount} in all"
            parts.append(f"{_items(weightless)} {credit if self._book_column else 'of no weight'}")
        if dropped:
            parts.append(f"the groups with nothing to draw: {dropped_words(dropped)}")
        return "; ".join(parts)

    @property
    def floor_note(self) -> str | None:
        if not (floor := self.focus_floor) or not floor.raised:
            return None
        return (
            f'A floor of {full(floor.score)} was put under "{self.plan.focus_column}", for '
            f"{_items(floor.raised)} with a lower score or none, so that no item is overlooked."
        )

    def _arms(self) -> dict[str, str]:
        if not (share := self.plan.control_share):
            return {}
        drawn = "clusters" if self.plan.cluster_column else "items"
        columns = dict.fromkeys(it.prediction_column for it in self._groups)
        named = ", ".join(f'"{it}"' for it in columns if it)
        return {
            "Controls": f"a coin leaves about {percent(share)} of the drawn {drawn} untreated",
            "Baseline": f"{named}, as known before any treatment" if named else "none",
        }

    def _focus(self) -> dict[str, str]:
        if not self.focus_floor:
            return {}
        drawn = f'items are drawn in proportion to "{self.plan.focus_column}", yet count alike'
        return {"Focus": ". ".join(filter(None, [drawn, self.floor_note])).removesuffix(".")}

    def _arranged(self) -> dict[str, str]:
        check = max(self.checks, key=lambda it: it.sample_size or 0)
        flags = {"budget": bool(self.plan.budget), "arms": bool(self.plan.control_share)}
        each = (it.said_back(check.question, **flags) for it in check.arrangements)
        return {label: line for lines in each for label, line in lines.items()}

    def _builds_on(self) -> dict[str, str]:
        if not (audits := self.earlier.direct):
            return {}
        each = [
            f"{it.name!r} ({_items(it.places.size)}, then {outcome_words(it.outcome)})"
            for it in audits[:_MOST_CHECKS]
        ]
        more = f" and {count(len(audits) - len(each))} more" * (len(audits) > len(each))
        said = f"{', '.join(each)}{more}. An item that was measured there is not inspected again"
        if limits := [it for it in ("budget", "cost_budget") if getattr(self.plan, it)]:
            said += f". Only items to inspect count towards the {' and the '.join(limits)}"
        if any(kind.sample_size for kind in self._groups):
            said += ". Reused items count towards the sample size"
        return {"Builds on": said}

    def _weights(self) -> str:
        if not (column := self._weight_column):
            unequal = any(check.weights for check in self.checks)
            return "the error that each item could hide" if unequal else "none: items count alike"
        totals = {it.scale for it in self.checks if it.weights}
        grouped = any(it.group is not None for it in self.checks)  # perhaps by currency
        shown = money if self._book_column else full
        total = (
            f", which comes to {shown(float(totals.pop()))}"
            if len(totals) == 1 and not grouped
            else ""
        )
        if any(it.drawn_by for it in self.checks):
            drawn = f'each item is drawn in proportion to its "{column}"{total}'
            return f"{drawn}. It counts by that too, unless the question counts items alike"
        return f'each item is drawn, and counts, in proportion to its "{column}"{total}'


def _sample_words(sizes: Sequence[int]) -> str:
    each = " to ".join(map(count, sorted({min(sizes), max(sizes)})))
    shared = f" ({each} for each group)" * (len(sizes) > 1)
    return f"aimed at a sample of {_items(sum(sizes))}{shared}"


def _items(number: int) -> str:
    return f"{count(number)} item{'s' * (number > 1)}"


def stated_alpha(plan: AuditPlan, checks: Sequence[FrozenCheck]) -> float:
    """The risk that holds for every verdict, though some checks may have a lower one."""
    return plan.alpha if plan.joint else max(it.alpha for it in checks if it.kind.targeted)
