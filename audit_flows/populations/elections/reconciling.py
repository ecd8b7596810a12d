"""Holding the votes in an election's files against the official results."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import name_key
from audit_flows.populations.elections.comparing import Comparison, Difference, pair_names
from audit_flows.populations.elections.marks import NO_VOTE
from audit_flows.populations.elections.names import (
    alike,
    alike_titles,
    is_measure,
    may_be_written_in,
)
from audit_flows.populations.elections.official import Line, Official, read_official
from audit_flows.populations.elections.parts import UNNAMED, Heading
from audit_flows.populations.elections.questions import Question, ask
from audit_flows.populations.elections.ranked_rounds import possible_counts
from audit_flows.populations.elections.renames import Renames, rename_option
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.elections.seats import seats_in, seats_option, without_seats
from audit_flows.populations.origin import Origin
from audit_flows.tables.table import listing

_MOST_LINES, _LEADERS = 200, 5
_RANKED = "A ranked contest's official votes must be its first ranks, or those of any one round."


class Reconciled(NamedTuple):
    origin: Origin
    notices: list[str]


def reconcile(
    official: Official | None,
    contests: Sequence[Reported],
    renames: Renames,
    write_ins: Mapping[str, Mapping[str, int]] | None = None,
    *,
    whole: bool = True,
) -> Reconciled:
    """Refuses any difference. Unless the files are `whole`, the table may have other contests.

    `write_ins` has, by contest, the votes of any write-in lines that were set aside.
    """
    # verify has no official table, so it may be given only the new names that the files took.
    taken = renames.used()
    options = {"rename": taken} if taken else {}
    if official is None:
        return Reconciled(Origin(options=options), [])
    source, lines, notices, column = read_official(official)
    stated, seats = _by_contest(lines, contests, renames)
    titles = _paired(contests, stated)
    found = _Findings()
    for contest in (it for it in contests if it.name in titles):
        title = titles[contest.name]
        found.compare(contest, title, stated.pop(title), (write_ins or {}).get(contest.name, {}))
    for title, votes in stated.items() if whole or not titles else ():
        found.differences += [Difference(title, name, None, n) for name, n in votes.items() if n]
    found.refuse_differences(f"{source}, column {column!r}")
    ask(
        _other_seats(source, it, titles[it.name], seats[titles[it.name]], taken)
        for it in contests
        if not it.ranked and it.name in titles and seats.get(titles[it.name], it.seats) != it.seats
    )
    if not found.matched:
        raise InputError(
            f"{source} agrees with no contest of the files. Give the results of "
            f"{listing([it.name for it in contests], 5)}."
        )
    found.remarks["Not in the files, so not reconciled"] = list(stated)
    reconciled = {"official": {"source": source, "contests": found.matched}}
    origin = Origin(options=options, reconciled=reconciled, official_rounds=found.rounds)
    return Reconciled(origin, [*found.summary(source, contests), *notices, *found.notices])


@dataclass
class _Findings:
    matched: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    in_ranked: dict[str, list[Difference]] = field(default_factory=dict)
    """These bar only their own contest, since its official count may be by other rules."""
    rounds: dict[str, dict[str, int]] = field(default_factory=dict)
    """As an `Origin` holds them."""
    remarks: dict[str, list[str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)

    def compare(
        self, contest: Reported, title: str, stated: Mapping[str, int], aside: Mapping[str, int]
    ) -> None:
        name = contest.name
        own = _with_write_ins(contest, sum(aside.values()), stated)
        found, votes = _compared(own, stated, name or title)
        if contest.ranked:
            self.rounds[name] = votes
        self.advice += _write_in_advice(found, name, title, aside)
        if not found.differences:
            self.notices += found.notices
            self.matched.append(name or title)
            for remark, names in found.remarks.items():
                self.remarks.setdefault(remark, []).extend(names)
            if name and title and name_key(title) != name_key(name):
                self.remarks.setdefault("Matched by likeness", []).append(f"{title} = {name}")
        elif contest.ranked:
            self.in_ranked[name] = found.differences
        else:
            self.differences += found.differences

    def refuse_differences(self, source: str) -> None:
        ranked = [] if self.matched else list(chain(*self.in_ranked.values()))
        if differences := self.differences + ranked:
            advice = self.advice[:_MOST_LINES] + [_RANKED] * bool(ranked)
            raise InputError("\n".join([_refusal(source, differences), *advice]))

    def summary(self, source: str, contests: Sequence[Reported]) -> Iterator[str]:
        matched = self.matched
        yield f"The votes agree with {source} in {len(matched):,} of {len(contests):,} contests."
        if left := [it.name for it in contests if it.name and it.name not in matched]:
            yield f"Not reconciled with {source}: {listing(left, 100)}."
        for name, (first, *_) in self.in_ranked.items():
            _, choice, files, official, _ = first.cells()
            yield (
                f"{name!r} differs from {source}, so cannot be audited. For {choice!r}, the first "
                f"ranks are {files} and the official votes {official}. {_RANKED}"
            )
        for remark, names in self.remarks.items():
            if names:
                yield f"{remark}: {listing(list(dict.fromkeys(names)), 12)}."


def _compared(
    contest: Reported, stated: Mapping[str, int], title: str
) -> tuple[Comparison, dict[str, int]]:
    """With whichever of a ranked contest's counts agrees, and its votes; or else with its own."""
    for count in possible_counts(contest):
        if not (found := Comparison(count, stated, title)).differences:
            return found, count.votes
    return Comparison(contest, stated, title), {}


def _with_write_ins(contest: Reported, votes: int, stated: Iterable[str]) -> Reported:
    """Write-ins that were set aside are compared if the official results list any."""
    listed = votes and any(map(may_be_written_in, stated))
    return replace(contest, votes=contest.votes | {"Write-in": votes}) if listed else contest


def _write_in_advice(
    found: Comparison, name: str, title: str, aside: Mapping[str, int]
) -> Iterator[str]:
    if found.lacking:
        options = [
            rename_option(f"{title}: {it}" if title else it, NO_VOTE) for it in found.lacking
        ]
        yield (
            f"The files lack the write-ins of {name or title or UNNAMED!r}, which could change who "
            "wins or has a majority. Add them to the files. If none is a valid vote, give "
            f"{' '.join(options)}."
        )
    for winner in found.unnamed_winners[:1] if aside else ():
        options = [rename_option(f"{name}: {it}", winner) for it in aside]
        yield (
            f"If {winner!r} won on the write-in line, give {' '.join(options)}. All its marks then "
            f"count for that name, so list any others in the table as {next(iter(aside))!r}."
        )


def _other_seats(
    source: str, contest: Reported, title: str, seats: int, taken: Mapping[str, str]
) -> Question:
    name = contest.name or title or "Contest"
    renamed = [old for old, new in taken.items() if _name(new) == contest.name]
    options = [seats_option(old, name, seats) for old in renamed or [contest.name or UNNAMED]]
    return Question(
        f"The number of seats in {name!r} is {seats} in {source}, but {contest.seats} as the files "
        f"are read. If the table is right, give {' '.join(options)}. If not, correct it."
    )


def _name(title: str) -> str:
    return Heading.parse(title).name


def _by_contest(
    lines: list[Line], contests: Sequence[Reported], renames: Renames
) -> tuple[dict[str, Counter[str]], dict[str, int]]:
    """The official votes and seats, under new names. A name that the files end up with is kept."""
    own = {name_key(it.name): set(map(name_key, it.votes)) for it in contests}
    titles: dict[str, str] = {}
    stated: dict[str, Counter[str]] = {}
    seats: dict[str, int] = {}
    for line in lines:
        heading = Heading.parse(line.contest)
        old = title = heading.name
        if old and name_key(old) not in own:
            title = _name(renames.find([line.contest, old]) or without_seats(old))
        choice, title = line.choice, titles.setdefault(name_key(title), title)
        if name_key(choice) not in own.get(name_key(title), ()):
            choice = renames.find([choice], [old, title]) or choice
        stated.setdefault(title, Counter())[choice] += line.votes
        if given := line.seats or (heading.seats if heading.stated else seats_in(old)):
            seats[title] = max(given, seats.get(title, 0))
    # A measure's title may speak of seats, as in "Enlarge the Board to 9 Seats".
    return stated, {title: n for title, n in seats.items() if not is_measure(stated[title])}


def _paired(contests: Sequence[Reported], stated: Mapping[str, Counter[str]]) -> dict[str, str]:
    """Each contest's title in the table: its own, or else a like one with the same choices."""
    by_name = {it.name: it for it in contests}

    def agrees(name: str, title: str) -> bool:
        fits = not name or not title or alike_titles(name, title)
        return fits and not Comparison(by_name[name], stated[title], "").differences

    def shares_choices(name: str, title: str) -> bool:
        """So that a difference is shown, and the contest is not passed over."""
        fits = not name or not title or alike_titles(name, title)
        leaders = [it for it, _ in stated[title].most_common(_LEADERS)]
        return fits and bool(pair_names(by_name[name].ranking[:_LEADERS], leaders, alike))

    return pair_names(by_name, stated, agrees, shares_choices)


def _refusal(source: str, differences: list[Difference]) -> str:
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
