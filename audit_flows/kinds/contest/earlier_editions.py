"""An audit keeps the assertions of the edition that started it."""

from dataclasses import fields, replace
from functools import cached_property

from audit_flows.editions import Edition
from audit_flows.kinds.contest.assertions import Assertions, assertions_of
from audit_flows.kinds.contest.election import AuditedContest, Election
from audit_flows.kinds.contest.measures import yes_by_first_word


class _EarlierContest(AuditedContest):
    @cached_property
    def assertions(self) -> Assertions:
        return assertions_of(self.reported, self.asked.required_share, yes_by_first_word)


def in_edition(election: Election, edition: Edition | None) -> Election:
    if edition is None or edition.guards_meaning:
        return election
    names = [it.name for it in fields(AuditedContest)]
    each = ({name: getattr(it, name) for name in names} for it in election.contests)
    return replace(election, contests=tuple(_EarlierContest(**it) for it in each))
