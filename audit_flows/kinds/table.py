"""The table of kinds. A check gets the first kind that takes it, so its kind is never stored."""

from collections.abc import Sequence

from audit_flows.checks.asked import Asked
from audit_flows.checks.check_fields import SharedFields
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.claim_grammar import parse_claim
from audit_flows.claims import Claim, Term
from audit_flows.editions import Edition
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.contest.contests import Contests
from audit_flows.kinds.difference.difference import Difference
from audit_flows.kinds.effect.effect import Effect
from audit_flows.kinds.focused.focused import with_any_focus
from audit_flows.kinds.kind import Kind, Source
from audit_flows.kinds.lift.lift import Lift
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.metrics.accuracy import Accuracy, Precision
from audit_flows.kinds.metrics.comparison import Comparison
from audit_flows.kinds.metrics.recall import F1, Recall
from audit_flows.kinds.money.money import MoneyKind
from audit_flows.kinds.money.understatement import Misstatement, Understatement
from audit_flows.kinds.quantile.quantile import Quantile
from audit_flows.kinds.ratio.ratio import Ratio
from audit_flows.words.audit_words import AuditWords
from audit_flows.words.check_words import CheckWords
from audit_flows.words.words import Words

KINDS: list[type[Kind]] = [
    Contests,  # type: ignore[type-abstract]
    Comparison,
    F1,
    Recall,
    Precision,
    Accuracy,
    Lift,
    Effect,
    Misstatement,
    Understatement,
    MoneyKind,
    Quantile,
    Ratio,
    Difference,
    Mean,
]


def read_claim(text: str) -> Claim:
    claim = _parsed(text)
    assert isinstance(claim, Claim)
    return claim


def _parsed(text: str) -> Claim | Term:
    return parse_claim(text, tuple(it for kind in reversed(KINDS) for it in kind.statistics))


def checks_of(
    plan: PlanFields, source: Source = None, edition: Edition | None = None
) -> list[Kind]:
    """Some kinds have checks only once something is known of the population."""
    each: Sequence[SharedFields] = [plan] if plan.checks is None else plan.checks
    checks = [check for fields in each for check in _checks(fields, plan, source, edition)]
    for kind in KINDS:
        kind.share_values(checks)
    return checks


def check_alone(fields: SharedFields) -> Kind:
    """The check that these fields describe on their own, outside any plan."""
    [check] = _checks(fields, None, None)
    return check


def words_of(result: ResultFields) -> Words:
    return audit_words(result) if result.checks else check_words(result)


def check_words(result: ResultFields) -> CheckWords:
    kind, claim = _kind_behind(result)
    return kind.words(result, claim)


def audit_words(result: ResultFields) -> AuditWords:
    checks = list(result.checks.values())
    return _kind_behind(checks[0])[0].audit_words(result, list(map(check_words, checks)))


def _checks(
    fields: SharedFields, plan: PlanFields | None, source: Source, edition: Edition | None = None
) -> Sequence[Kind]:
    found = None if fields.claim is None else _parsed(fields.claim)
    claim, alone = (None, found) if isinstance(found, Term) else (found, None)
    asked = Asked(fields, claim, plan, edition, alone)
    kind = next((kind for kind in KINDS if kind.takes(asked)), Mean)
    return with_any_focus(kind, asked).checks(asked, source)


def _kind_behind(result: ResultFields) -> tuple[type[Kind], Claim | None]:
    claim = read_claim(result.claim) if result.claim else None
    return next((kind for kind in KINDS if kind.produced(result, claim)), Mean), claim
