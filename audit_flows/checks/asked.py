"""One check as a plan asks it. A plan without checks asks one, with its own fields."""

from typing import NamedTuple

from audit_flows.checks.check_fields import CheckFields, SharedFields
from audit_flows.checks.coverage import Subset
from audit_flows.checks.field_types import Where
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.checks.where.choice import choice_of
from audit_flows.claims import Claim, Term
from audit_flows.editions import Edition
from audit_flows.labels import SOLE_VALUE, label_key

INHERITED = ("description", "book_column", "max_understatement", "where", "by", "sample_size")
"""The fields of a check that a plan with checks may have too."""
OF_THE_MODEL = ("categories", "prediction_column", "cutoff")
"""Those that it may have for its checks on a model."""


class Asked(NamedTuple):
    fields: SharedFields
    claim: Claim | None
    plan: PlanFields | None = None
    """None for a check that is not in a plan yet."""
    edition: Edition | None = None
    """That of an audit that has been started. None stands for the latest."""
    alone: Term | None = None
    """A figure that is named in place of a claim, as in claim="recall", to be estimated."""

    @property
    def term(self) -> Term | None:
        """The figure that the check is about, if its claim names one."""
        return self.alone or (self.claim.terms[0] if self.claim and self.claim.terms else None)

    @property
    def name(self) -> str:
        return self.fields.name if isinstance(self.fields, CheckFields) else SOLE_VALUE

    @property
    def value_name(self) -> str:
        return (self.fields.value if isinstance(self.fields, CheckFields) else None) or self.name

    @property
    def value_is_unnamed(self) -> bool:
        """Whether it is one of a plan's checks, and does not say which value it reads."""
        return isinstance(self.fields, CheckFields) and self.fields.value is None

    @property
    def noun(self) -> str:
        return "check" if isinstance(self.fields, CheckFields) else "plan"

    @property
    def sample_size(self) -> int | None:
        return self.fields.sample_size or (self.plan.sample_size if self.plan else None)

    @property
    def subset(self) -> Subset:
        fields, plan = self.fields, self.plan or self.fields
        labels_only = self.edition is not None and not self.edition.compares
        where, within = _both(plan.where, fields.where, labels_only)
        return Subset(where, fields.by or plan.by, within=within, labels_only=labels_only)


def _both(outer: Where, inner: Where, labels_only: bool) -> tuple[Where, Where]:
    """Two lists of labels for one column become one. Any other pair is kept as two."""
    outer, inner = outer or {}, inner or {}
    where = outer | inner
    within: dict[str, tuple[str, ...]] = {}
    for column in filter(outer.__contains__, inner):
        choices = [choice_of(it[column], labels_only) for it in (outer, inner)]
        if any(it.comparisons or it.named for it in choices):
            within |= {column: outer[column]} if outer[column] != inner[column] else {}
        else:
            allowed = set(map(label_key, outer[column]))
            where[column] = tuple(it for it in inner[column] if label_key(it) in allowed)
    return where or None, within or None
