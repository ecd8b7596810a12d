"""Holding the votes in an election's files against the official results."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import name_key
from audit_flows.populations.elections.names import (
    alike,
    alike_titles,
    is_no_candidate,
    is_write_in,
    words_of,
)
from audit_flows.populations.elections.official import Line, Official, read_official
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.renames import Renames
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.origin import Origin
from audit_flows.tables.table import listing

_MOST_LINES, _MOST_GUESSED, _LEADERS = 200, 100, 5


class Reconciled(NamedTuple):
    origin: Origin
    notices: list[str]


class _Difference(NamedTuple):
    contest: str
    choice: str
    files: int | None
    official: int | None

    def cells(self) -> list[str]:
        counts = ["absent" if it is None else f"{it:,}" for it in (self.files, self.official)]
        difference = (self.files or 0) - (self.official or 0)
        return [self.contest, self.choice, *counts, f"{difference:+,}"]


def reconcile(
    official: Official | None,
    contests: Sequence[Reported],
    renames: Renames,
    write_ins: Mapping[str, int] | None = None,
    *,
    whole: bool = True,
) -> Reconciled:
    """Refuses any difference. Unless the files are `whole`, the table may have other contests.

    `write_ins` has, by contest, any write-in votes that were set aside.
    """
    # verify has no official table, so it may be given only the new names that the files took.
    options = {"rename": renames.used()} if renames.used() else {}
    if official is None:
        return Reconciled(Origin(options=options), [])
    source, lines, notices = read_official(official)
    stated = _by_contest(lines, contests, renames)
    titles = _paired(contests, stated)
    differences: list[_Difference] = []
    matched, remarks = [], dict[str, list[str]]()
    for contest in (it for it in contests if it.name in titles):
        title = titles[contest.name]
        own = _with_write_ins(contest, (write_ins or {}).get(contest.name, 0), stated[title])
        found = _Comparison(own, stated.pop(title), contest.name or title)
        if not found.differences:
            matched.append(contest.name or title)
            for remark, names in found.remarks.items():
                remarks.setdefault(remark, []).extend(names)
            if contest.name and title and name_key(title) != name_key(contest.name):
                remarks.setdefault("Matched by likeness", []).append(f"{title} = {contest.name}")
        if not contest.ranked:  # its official figures may be those of the last round
            differences += found.differences
    for title, votes in stated.items() if whole or not titles else ():
        differences += [_Difference(title, name, None, n) for name, n in votes.items() if n]
    if differences:
        raise InputError(_refusal(source, differences))
    if not matched:
        raise InputError(
            f"{source} agrees with no contest of the files. Give the results of "
            f"{listing([it.name for it in contests], 5)}, or first choices if it is ranked."
        )
    remarks["Not in the files, so not reconciled"] = list(stated)
    left = [it.name for it in contests if it.name and it.name not in matched]
    said = [f"The votes agree with {source} in {len(matched):,} of {len(contests):,} contests."]
    said += [f"Not reconciled with {source}: {listing(left, 100)}."] if left else []
    said += [f"{it}: {listing(list(dict.fromkeys(of)), 12)}." for it, of in remarks.items() if of]
    reconciled = {"official": {"source": source, "contests": matched}}
    return Reconciled(Origin(options=options, reconciled=reconciled), said + notices)


def _with_write_ins(contest: Reported, votes: int, stated: Iterable[str]) -> Reported:
    """Write-ins that were set aside are compared if the official results list any."""
    listed = votes and any(map(is_write_in, stated))
    return replace(contest, votes=contest.votes | {"Write-in": votes}) if listed else contest


def _by_contest(
    lines: list[Line], contests: Sequence[Reported], renames: Renames
) -> dict[str, Counter[str]]:
    """The official votes under their new names. A name that the files end up with is left alone."""
    own = {name_key(it.name): set(map(name_key, it.votes)) for it in contests}
    titles: dict[str, str] = {}
    stated: dict[str, Counter[str]] = {}
    for line in lines:
        old = title = Heading.parse(line.contest).name
        if old and name_key(old) not in own:
            title = Heading.parse(renames.find([line.contest, old]) or old).name
        choice, title = line.choice, titles.setdefault(name_key(title), title)
        if name_key(choice) not in own.get(name_key(title), ()):
            choice = renames.find([choice], [old, title]) or choice
        stated.setdefault(title, Counter())[choice] += line.votes
    return stated


def _paired(contests: Sequence[Reported], stated: Mapping[str, Counter[str]]) -> dict[str, str]:
    """Each contest's title in the table: its own, or else a like one with the same choices."""
    by_name = {it.name: it for it in contests}

    def agrees(name: str, title: str) -> bool:
        fits = not name or not title or alike_titles(name, title)
        return fits and not _Comparison(by_name[name], stated[title], "").differences

    def shares_choices(name: str, title: str) -> bool:
        """So that a difference is shown, and the contest is not passed over."""
        fits = not name or not title or alike_titles(name, title)
        leaders = [it for it, _ in stated[title].most_common(_LEADERS)]
        return fits and bool(_pairs(by_name[name].ranking[:_LEADERS], leaders, alike))

    return _pairs(by_name, stated, agrees, shares_choices)


def _pairs(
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


class _Comparison:
    """One contest. Write-ins are compared as one line, since each side divides them its own way."""

    def __init__(self, contest: Reported, stated: Mapping[str, int], title: str) -> None:
        self.differences: list[_Difference] = []
        self.remarks: dict[str, list[str]] = {}
        self._title = title
        ours = {name: n for name, n in contest.votes.items() if not is_write_in(name)}
        theirs = {name: n for name, n in stated.items() if not is_write_in(name)}
        last_winner = min(sorted(ours.values(), reverse=True)[: contest.seats], default=0)
        pairs = _pairs(ours, theirs, lambda a, b: alike(a, b) and not is_no_candidate(b))
        for name, other in pairs.items():
            self._compare(name, ours.pop(name), theirs.pop(other))
            if name_key(name) != name_key(other):
                self._remark("Matched by likeness", f"{other} = {name}")
        for name in list(filter(is_no_candidate, theirs)):
            self._remark("Left out of the official results, as no candidate", name)
            del theirs[name]
        written = [[n for it, n in v.items() if is_write_in(it)] for v in (contest.votes, stated)]
        files, official = (sum(some) if some else None for some in written)
        minor = sum(ours.values()) < last_winner
        if minor and any(ours.values()) and official == (files or 0) + sum(ours.values()):
            self._remark("Among the official write-ins", *ours)
        else:
            for name, votes in ours.items():
                self._compare(name, votes, None)
            if (files is None) != (official is None) and 0 < (files or official or 0) < last_winner:
                self._remark("Write-ins are on one side only, so not reconciled", title)
            elif files or official:
                self._compare("Write-in", files, official)
        for name, votes in theirs.items():
            self._compare(name, None, votes)

    def _compare(self, choice: str, files: int | None, official: int | None) -> None:
        if (files or 0) != (official or 0):
            self.differences.append(_Difference(self._title, choice, files, official))
        elif files != official:
            self._remark("On one side only, with no votes", choice)

    def _remark(self, remark: str, *names: str) -> None:
        self.remarks.setdefault(remark, []).extend(names)


def _refusal(source: str, differences: list[_Difference]) -> str:
    rows = [["contest", "choice", "files", "official", "difference"]]
    rows += [it.cells() for it in differences[:_MOST_LINES]]
    widths = [min(max(map(len, column)), 60) for column in zip(*rows, strict=True)]
    aligns = [str.ljust] * 2 + [str.rjust] * 3
    lines = [
        "  " + "  ".join(f(cell, n) for f, cell, n in zip(aligns, row, widths, strict=True))
        for row in rows
    ]
    if more := len(differences[_MOST_LINES:]):
        lines.append(f"  and {more:,} more")
    remedy = "Find out why: a file may be missing, or of another count."
    if any(None in it for it in differences):
        remedy += (
            " If an absent name is only spelt otherwise, give --rename OLD=NEW. Remove from the "
            "table any contest that these files do not hold."
        )
    return "\n".join([f"The votes in the files differ from {source}:", *lines, remedy])
