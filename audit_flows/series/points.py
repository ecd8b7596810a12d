"""A series read from the store: a point for each check of each audit, and for what is absent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, timedelta
from itertools import pairwise
from typing import Any

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.recorders import recorders_words, wherever_given
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import StoreError
from audit_flows.figures.formatting import count
from audit_flows.kinds.table import check_words
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.results.rows import Row
from audit_flows.series.labels import Label, series_of, suffix
from audit_flows.series.members import Member
from audit_flows.store.database import Store
from audit_flows.words.check_words import CheckWords

NO_AUDIT = "no_audit"
_LATEST_ZONE = timedelta(hours=12)  # behind UTC
_LONGEST_VALUE = 40
_RISK_FIELDS = "alpha", "joint"
_OWN_FIELDS = "name", "seed"


@dataclass(frozen=True)
class Point:
    """One check of one audit."""

    words: CheckWords
    row: Row
    """From the result's `to_rows`."""
    population: str
    """Its name, without the period."""

    @property
    def check(self) -> str:
        return str(self.row["check"] or "")

    @property
    def claim(self) -> str:
        """As the table of checks has it, where a contest's is its reported outcome."""
        return self.words.row()[2]

    @property
    def axis(self) -> tuple[object, ...]:
        """Points share an axis only if they measure the same figure of the same sort of items."""
        it = self.words.result
        about = it.description, it.subset, it.weighting, it.clipped_to, self.population
        return self.check, self.words.panel("").figure, *about


@dataclass(frozen=True)
class Step:
    """One audit of a series, or a run of periods that have none."""

    label: Label
    member: Member | None = None
    absent: str | None = None
    """Why there is no result: no_audit, deleted or unreadable."""
    periods: int = 1
    frozen: FrozenPlan | None = None
    result: AuditResult | None = None
    points: Sequence[Point] = ()
    superseded: bool = False
    changes: Sequence[str] = ()
    """How the question differs from the one before."""
    notes: Sequence[str] = ()
    content: str = ""
    """A fingerprint of every row that it was about, if there is one."""
    values_from: str = ""

    @property
    def title(self) -> str:
        return suffix(self.label.text, self.member.revision if self.member else 1)[1:]


def extent(words: CheckWords) -> list[float]:
    """The numbers that a picture of the check must have room for."""
    interval = words.figures.claimed_interval
    ends = interval.lower, interval.estimate, interval.upper, *words.thresholds
    return [float(end) for end in ends if end is not None and math.isfinite(end)]


def steps_of(store: Store, members: Sequence[Member]) -> list[Step]:
    steps: list[Step] = []
    last: Step | None = None
    last_first: Step | None = None
    for member, later in pairwise([*members, None]):
        assert member is not None
        step = _read(store, member)
        if step.result:
            changes = [*_changes(last, step, last_first)] if last else []
            step = last = replace(step, changes=changes, notes=[*_late(step), *_same(last, step)])
            last_first = step if member.revision == 1 else last_first
        steps.append(replace(step, superseded=bool(later and later.label == member.label)))
        if later and (missing := member.label.periods_between(later.label)):
            steps.append(_gap(member.label.following(), missing))
    return steps


def _read(store: Store, member: Member) -> Step:
    if member.deleted:
        return Step(member.label, member, "deleted", notes=[f"it was {member.deleted}"])
    try:
        audit = StoredAudit(store, member.name)
        result = audit.result()
    except StoreError as error:
        return Step(member.label, member, "unreadable", notes=[str(error)])
    population = result.population.removesuffix(suffix(member.label.text, member.revision))
    each = zip(result.checks.values() or [result], result.to_rows(), strict=True)
    points = [Point(check_words(check), row, population) for check, row in each]
    frozen, content = audit.frozen, audit.frozen.fingerprint
    if frozen.pool and frozen.pool.whole:
        content = audit.population.summary.table_fingerprint
    step = Step(member.label, member, frozen=frozen, result=result, points=points, content=content)
    return replace(step, values_from=_values_from(audit, result)) if result.observed else step


def _values_from(audit: StoredAudit, result: AuditResult) -> str:
    """The same measure is no change, whichever period it ran in."""
    if not audit.frozen.earlier:
        return result.question.get("Values from", "")
    with audit.reading() as transaction:
        return recorders_words(wherever_given(transaction.state.recorders))


def _gap(first: Label, periods: int) -> Step:
    notes = [f"{count(periods)} {first.period}s from this one on"] * (periods > 1)
    if first.period == "hour" and periods == 1 and first.start.hour <= 3:
        notes.append("unless the clocks went forward")
    return Step(first, absent=NO_AUDIT, periods=periods, notes=notes)


def _late(step: Step) -> Iterator[str]:
    """An audit that began after its period had ended in every time zone."""
    started = step.result and step.result.started_at
    if started and started - _LATEST_ZONE > step.label.following().start.replace(tzinfo=UTC):
        yield "filled in later"


def _same(last: Step | None, step: Step) -> Iterator[str]:
    if last and last.content == step.content:
        yield f"the same data as {last.label.text}"


def _changes(last: Step, step: Step, last_first: Step | None) -> Iterator[str]:
    """A revision may have a smaller share of the risk, so its alpha counts only if it rose."""
    old, new = _asked(last), _asked(step)
    if last_first and step.member and step.member.revision == 1:
        old |= {key: _asked(last_first)[key] for key in _RISK_FIELDS}
    elif last.label != step.label or new["alpha"] <= old["alpha"]:
        old |= {key: new[key] for key in _RISK_FIELDS}
    for key in dict.fromkeys([*new, *old]):
        was, now = old.get(key), new.get(key)
        if was != now and (key != "values from" or (was and now)):
            long = max(len(str(was)), len(str(now))) > _LONGEST_VALUE
            yield f"{key} changed" if long else f"{key} was {_shown(was)}, now {_shown(now)}"


def _asked(step: Step) -> dict[str, Any]:
    assert step.frozen
    assert step.result
    asked = step.frozen.plan.model_dump(mode="json", exclude={*_OWN_FIELDS, "checks", "contests"})
    for part in step.frozen.plan.checks or step.frozen.plan.contests or ():
        fields = part.model_dump(mode="json", exclude={"name"}, exclude_defaults=True)
        asked[repr(part.name)] = "asked"
        asked |= {f"{key} of {part.name!r}": value for key, value in fields.items()}
    return asked | {
        "population": step.points[0].population,
        "period": step.label.period,
        "values from": step.values_from,
        "builds_on": _built_on(step.frozen.plan) or None,
    }


def _built_on(plan: AuditPlan) -> list[str]:
    """Without the series' own periods, of which each may build on another."""
    return [it for it in plan.builds_on or () if series_of(it) != series_of(plan.name)]


def _shown(value: object) -> str:
    return "not given" if value is None else str(value)
