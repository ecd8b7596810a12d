"""Which checks came after their values were seen, and the method that they get for it.

All of it follows from the start entry, so `verify` uses the same code.
"""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any

from audit_flows.canonical import canonical
from audit_flows.checks.asked import OF_THE_MODEL
from audit_flows.checks.check_fields import SharedFields
from audit_flows.claims import Claim, Number, Term
from audit_flows.kinds.kind import FrozenCheck, Kind
from audit_flows.labels import label_key
from audit_flows.orders.earlier import EarlierAudits
from audit_flows.plans.plan import AuditPlan
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods.later.choice import later_method
from audit_flows.tables.table import column_key

_ASKED_OF_THE_KIND = {"name", "description", "claim", "where", "by", "sample_size"}
_OF_THE_PLAN = {
    *("weight_column", "book_column", "focus_column", "cluster_column"),
    "max_understatement",
}


class Lateness:
    def __init__(self, plan: AuditPlan, kinds: Sequence[Kind], earlier: EarlierAudits) -> None:
        def came_later(kind: Kind) -> bool:
            digest = check_digest(plan, kinds, kind)
            return not all(it.allows(kind.value_name, digest) for it in earlier.direct)

        self.names = {kind.name for kind in kinds if earlier and came_later(kind)}
        self._seen = earlier.direct[0].reach if len(earlier.direct) == 1 else 0

    def method(self, check: FrozenCheck) -> Method:
        """The check's method. `frozen_method` must be able to answer for it."""
        return self.in_place_of(check.kind.frozen_method(check), check)

    def in_place_of(self, method: Method, check: FrozenCheck) -> Method:
        late = check.kind.name in self.names
        return later_method(method, self._seen, check.edition) if late else method


def fields_of(plan: AuditPlan, kind: Kind) -> SharedFields:
    return next((it for it in plan.checks or () if it.name == kind.name), plan)


def check_digest(plan: AuditPlan, kinds: Sequence[Kind], kind: Kind) -> str:
    """A hash of all that a check asks of its value, and all that tunes it, however it is spelt.

    Exports hold these, so a plan's digest must never change.
    """
    own = set(SharedFields.model_fields) - _ASKED_OF_THE_KIND
    given = plan.model_dump(mode="json", include={*_OF_THE_PLAN, *OF_THE_MODEL}, exclude_none=True)
    fields = fields_of(plan, kind)
    given |= fields.model_dump(mode="json", include=own, exclude_defaults=True)
    if given.get("method") == "betting" and not kind.width:  # that is what auto picks
        del given["method"]
    labels, prior = given.get("categories", ()), given.get("prior")
    if isinstance(prior, list) and len(prior) == len(labels):  # the labels' order is dropped below
        given["prior"] = dict(zip(map(label_key, labels), prior, strict=True))
    meaning = {name: _plain(name, it) for name, it in given.items()} | {
        "claim": _claim(kind.claim) if kind.claim else "".join((fields.claim or "").split()),
        "alpha": plan.alpha,
        "joint": plan.joint and sorted(column_key(it.subset.by or "") for it in kinds),
        "where": _plain("where", kind.subset.where or {}),
        "by": column_key(kind.subset.by or ""),
        "sample_size": kind.sample_size,
    }
    if within := kind.subset.within:
        meaning["within"] = _plain("where", within)
    return sha256(canonical(meaning).encode()).hexdigest()


def _plain(name: str, given: Any) -> Any:
    if name == "where":
        return {column_key(it): sorted({label_key(str(v)) for v in given[it]}) for it in given}
    if name in ("categories", "quantities"):
        return sorted(map(label_key, given))
    if name == "expected" and isinstance(given, dict):
        return {label_key(label): it for label, it in given.items()}
    return column_key(given) if name.endswith("_column") else given


def _claim(claim: Claim) -> list[Any]:
    def side(it: Term | Number) -> Any:
        if isinstance(it, Number):
            return str(it.value)
        word = {"share": "mean"}.get(it.statistic.word, it.statistic.word)
        names = [label_key(name) for name in (it.label or "", *it.names)]
        return [str(it.level or word), names, it.operator]

    each = sorted(canonical([side(a), side(b), strict]) for a, b, strict in claim.comparisons)
    return [each, claim.on_total, claim.winner and label_key(claim.winner)]
