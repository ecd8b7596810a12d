"""The line for writing a name in is no candidate, so it cannot win."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.marks import SOMEONE_ELSE
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.parts import UNNAMED
from audit_flows.populations.elections.questions import Question
from audit_flows.tables.earlier_rules import by_earlier_rules


class SetAside(NamedTuple):
    votes: dict[str, dict[str, int]]
    """By contest and line."""
    notices: list[str]


class WriteIns:
    """A contest's write-in lines. They are taken together, since one person may be on them all."""

    def __init__(self, contest: Joined) -> None:
        self._contest = contest
        declared = {name for part in contest.parts for name in part.write_ins}
        lines = [it for it in contest.choices if it in declared or is_write_in(it)]
        lines = [it for it in lines if it not in contest.kept_choices]
        self.lines = [] if contest.heading.ranked or by_earlier_rules() else lines
        votes = contest.votes() if self.lines else Counter[str]()
        self.votes = {it: n for it, n in votes.most_common() if n and it in self.lines}
        self.total = sum(self.votes.values())
        self._most = self.total - self._repeats()
        """The most votes that one person could have."""
        named = [(it, n) for it, n in votes.most_common() if it not in self.lines]
        seats = contest.heading.seats
        self._to_win = named[seats - 1][1] if 0 < seats <= len(named) else 0
        self._losers = named[seats:]

    def would_win(self) -> bool:
        """A tie shows as one unless the votes are on several lines."""
        return self._most > self._to_win or (self._most == self._to_win and len(self.votes) > 1)

    def names(self) -> str:
        return " with ".join(map(repr, self.votes))

    def options(self, new: str) -> str:
        return " ".join(self._contest.rename_choice(it, new) for it in self.votes)

    def doubts(self) -> Iterator[Question]:
        for loser, votes in self._losers[:1]:
            if self.total and votes + self._most >= self._to_win and not self.would_win():
                yield Question(
                    f"In {self._contest.name or UNNAMED!r}, the write-ins ({self.total:,}) could "
                    f"change a seat if they are for a loser, such as {loser!r}. The audit does not "
                    "test that, so have them resolved first.",
                    pressing=False,
                )

    def _repeats(self) -> int:
        """A card may fill a line for each seat, but gives one person only one vote."""
        seats, parts = self._contest.heading.seats, self._contest.parts
        return sum(
            cards * max(sum(it in self.votes for it in marked) - 1, 0)
            for part in (parts if len(self.votes) > 1 else ())
            for marked, cards in part.counted()
            if len(marked) <= seats
        )


def set_aside_write_ins(contests: list[Joined]) -> SetAside:
    """A line that loses stays a choice, so that the audit shows that the winners beat it."""
    aside = SetAside({}, [])
    for contest in contests:
        if not (written := WriteIns(contest)).would_win():
            continue
        aside.votes[contest.name] = written.votes
        aside.notices.append(
            f"In {contest.name!r}, {written.names()} would take a seat, but is no candidate. "
            f"Write-ins that name nobody in the records ({written.total:,}) count as no vote. The "
            f"audit board must record any that is a valid vote as {SOMEONE_ELSE!r}. If they are "
            f"all for one person, give {written.options('NAME')}."
        )
        contest.choices = [it for it in contest.choices if it not in written.lines]
        for part in contest.parts:
            part.set_aside(set(written.lines), contest.heading.most_marks)
    return aside
