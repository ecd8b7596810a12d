"""One contest's votes in the files, beside its official results."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from audit_flows.labels import name_key
from audit_flows.populations.elections.names import (
    alike,
    is_no_candidate,
    is_write_in,
    may_be_written_in,
    words_of,
)
from audit_flows.populations.elections.reported import Reported

_MOST_GUESSED = 100


class Difference(NamedTuple):
    contest: str
    choice: str
    files: int | None
    official: int | None

    def cells(self) -> list[str]:
        counts = ["absent" if it is None else f"{it:,}" for it in (self.files, self.official)]
        difference = (self.files or 0) - (self.official or 0)
        return [self.contest, self.choice, *counts, f"{difference:+,}"]


def pair_names(
    ours: Iterable[str], theirs: Iterable[str], *tests: Callable[[str, str], bool]
) -> dict[str, str]:
    """Names that are the same, and then those that a test pairs with each other alone."""
    left, right, pairs = list(ours), list(theirs), dict[str, str]()
    for key in (name_key, lambda name: "".join(words_of(name))):
        keyed = {key(it): it for it in right}
        pairs |= {it: keyed.pop(key(it)) for it in left if key(it) and key(it) in keyed}
        taken = set(pairs.values())
        left, right = [it for it in left if it not in pairs], [r for r in right if r not in taken]
    for test in tests if len(left) * len(right) <= _MOST_GUESSED**2 else ():
        fits = [(a, b) for a in left for b in right if test(a, b)]
        firsts, seconds = Counter(a for a, _ in fits), Counter(b for _, b in fits)
        pairs |= {a: b for a, b in fits if firsts[a] == seconds[b] == 1}
        taken = set(pairs.values())
        left, right = [it for it in left if it not in pairs], [r for r in right if r not in taken]
    return pairs


class Comparison:
    """Write-ins are compared as one line, since each side divides them its own way."""

    def __init__(self, contest: Reported, stated: Mapping[str, int], title: str) -> None:
        self.differences: list[Difference] = []
        self.remarks: dict[str, list[str]] = {}
        self.notices: list[str] = []
        self.lacking: list[str] = []
        """The official write-ins, if the files have none and they could change the outcome."""
        self._title, self._seats = title, contest.seats
        ours = {name: n for name, n in contest.votes.items() if not is_write_in(name)}
        theirs = {name: n for name, n in stated.items() if not is_write_in(name)}
        self._ranking = sorted(ours.values(), reverse=True)
        self._to_win = min(self._ranking[: contest.seats], default=0)
        pairs = pair_names(ours, theirs, lambda a, b: alike(a, b) and not is_no_candidate(b))
        for name, other in pairs.items():
            self._compare(name, ours.pop(name), theirs.pop(other))
            if name_key(name) != name_key(other):
                self._remark("Matched by likeness", f"{other} = {name}")
        for name in list(filter(is_no_candidate, theirs)):
            self._remark("Left out of the official results, as no candidate", name)
            del theirs[name]
        lines = [n for it, n in contest.votes.items() if is_write_in(it)]
        files = sum(lines) if lines else None
        self._write_ins(files, self._official_write_ins(files, stated, theirs), ours)
        for name, votes in theirs.items():
            self._compare(name, None, votes)
        self.unnamed_winners = [it for it, n in theirs.items() if self._to_win <= n <= (files or 0)]
        """Official winners whose votes may be on the files' write-in line."""

    def _official_write_ins(
        self, files: int | None, stated: Mapping[str, int], unpaired: dict[str, int]
    ) -> dict[str, int]:
        """Those who were written in and lost are moved here from `unpaired`."""
        lines = {it: n for it, n in stated.items() if is_write_in(it)}
        losers = [it for it, n in unpaired.items() if may_be_written_in(it) and n < self._to_win]
        named = {it: unpaired.pop(it) for it in losers}
        self._remark("Taken as write-ins", *named)
        itemised = files == sum(lines.values()) == sum(named.values())
        return lines if itemised else lines | named

    def _write_ins(self, files: int | None, stated: dict[str, int], ours: dict[str, int]) -> None:
        """`ours` has the files' choices that the official results do not name."""
        official = sum(stated.values()) if stated else None
        if 0 < sum(ours.values()) < self._to_win and official == (files or 0) + sum(ours.values()):
            self._remark("Among the official write-ins", *ours)
            return
        for name, votes in ours.items():
            self._compare(name, votes, None)
        if files is None and official:
            if not self._can_do_without(official):
                self.lacking = list(stated)
                self._compare("Write-in", None, official)
        elif official is None and 0 < (files or 0) < self._to_win:
            self._remark("Write-ins are on one side only, so not reconciled", self._title)
        elif files or official:
            self._compare("Write-in", files, official)

    def _can_do_without(self, written: int) -> bool:
        """They are valid votes, so might lift a loser to a seat, or cost the leader a majority."""
        if written + max(self._ranking[self._seats :], default=0) >= self._to_win:
            return False
        leader, total = self._ranking[0], sum(self._ranking)
        if self._seats == 1 and total < 2 * leader <= total + written:
            return False
        self.notices.append(
            f"Write-ins are on one side only: the files lack the {written:,} of "
            f"{self._title or 'the contest'!r}. They cannot change who leads, but do not audit a "
            f"majority on these files: the leader has {leader / total:.2%} without them, and "
            f"{leader / (total + written):.2%} with them."
        )
        return True

    def _compare(self, choice: str, files: int | None, official: int | None) -> None:
        if (files or 0) != (official or 0):
            self.differences.append(Difference(self._title, choice, files, official))
        elif files != official:
            self._remark("On one side only, with no votes", choice)

    def _remark(self, remark: str, *names: str) -> None:
        self.remarks.setdefault(remark, []).extend(names)
