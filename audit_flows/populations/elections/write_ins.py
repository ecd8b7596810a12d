"""The line for writing a name in is no candidate, so it cannot win."""

from typing import NamedTuple

from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.marks import SOMEONE_ELSE
from audit_flows.populations.elections.names import is_write_in
from audit_flows.tables.earlier_rules import by_earlier_rules


class SetAside(NamedTuple):
    votes: dict[str, int]
    """By contest."""
    notices: list[str]


def winning_write_ins(contest: Joined) -> list[str]:
    """All the contest's write-in lines, the leading one first, if that one would take a seat."""
    declared = {name for part in contest.parts for name in part.write_ins}
    lines = [it for it in contest.choices if it in declared or is_write_in(it)]
    lines = [it for it in lines if it not in contest.kept_choices]
    if not lines or contest.heading.ranked or by_earlier_rules():
        return []
    votes = contest.votes()
    lines.sort(key=lambda it: -votes[it])
    losers = votes.most_common()[contest.heading.seats :]
    return lines if votes[lines[0]] > (losers[0][1] if losers else 0) else []


def set_aside_write_ins(contests: list[Joined]) -> SetAside:
    """A line that loses stays a choice, so that the audit shows that nobody on it could win."""
    aside = SetAside({}, [])
    for contest in contests:
        if not (lines := winning_write_ins(contest)):
            continue
        votes = contest.votes()
        aside.votes[contest.name] = total = sum(votes[it] for it in lines)
        aside.notices.append(
            f"In {contest.name!r}, {lines[0]!r} would take a seat, but is no candidate. Write-ins "
            f"that name nobody in the records ({total:,}) count as no vote. The audit board must "
            f"record any that is a valid vote as {SOMEONE_ELSE!r}. If they are all for one "
            f"person, give {contest.rename_choice(lines[0], 'NAME')}."
        )
        contest.choices = [it for it in contest.choices if it not in lines]
        for part in contest.parts:
            part.set_aside(set(lines), contest.heading.most_marks)
    return aside
