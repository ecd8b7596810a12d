"""Which contest and choice each column of batch totals is of, as in `Senate - Ada`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from audit_flows.labels import label_key
from audit_flows.populations.elections.marks import NO_VOTE
from audit_flows.populations.elections.names import (
    is_answer,
    is_party,
    is_person,
    is_write_in,
    no_candidates,
    without_method,
    words_of,
)
from audit_flows.populations.elections.parts import UNNAMED, Heading
from audit_flows.populations.elections.questions import Question
from audit_flows.populations.elections.renames import Renames, rename_option
from audit_flows.populations.elections.seats import seats_in
from audit_flows.tables.earlier_rules import by_earlier_rules
from audit_flows.tables.table import column_key, listing

_SEPARATOR = re.compile(r"(?: [-\u2013\u2014]+ | ?[:|] ?)(?![^()]{0,40}\))")
_MOST_PIECES = 8
_NO_CHOICE = re.compile(
    "total( votes)?|(over|under) ?votes?|blanks?|(number of |total )?(ballots|cards)( cast)?"
)
"""All that earlier releases left out."""
_DETAIL = re.compile(
    r"(.+ )?(%|percent(age)?|pct)|% .+|.+ \(%\)|notes?|remarks?|comments?|date|time"
    r"|(precinct|container|location|district"
    r"|(ballot|card) ?(type|style)|counting ?group|(box|bin|seal|ward)(?=.))"
    r" ?(name|id|number|no\.?|#)?"
)
_MAYBE_DETAIL = re.compile(
    r"(ward|box|bin|seal|town(ship)?|city|village|municipality|region|division|site|station|room"
    r"|(polling|voting|vote) (place|station|cent(er|re))|shelf|tray|bag|pallet|machine|team|group"
    r"|page|row|line|index|sequence|order|day|year|code|id|number)( id| number| no| code)?"
)
"""Some of these are surnames too."""


class VoteColumn(NamedTuple):
    heading: str
    """As the file has it."""
    contest: Heading
    """It has no name if the totals are of one contest."""
    choice: str
    renamed: bool
    """Whether the user has said what the column or its choice is."""
    retitled: bool = False
    """Whether the user has said what its contest is."""


class FileHeadings(NamedTuple):
    county: str
    headings: list[str]


def vote_columns(files: Sequence[FileHeadings], renames: Renames) -> list[list[VoteColumn]]:
    """Each file's columns of candidates. Contests are told from all the files' headings."""
    each = _by_title(files, renames)
    if any(it.contest.name for some in each for it in some) or not (new := renames.find([UNNAMED])):
        return each
    contest = Heading.parse(new)
    titled = [[it._replace(contest=contest, retitled=True) for it in some] for some in each]
    return [_with_choices(*it, renames) for it in zip(files, titled, strict=True)]


def _by_title(files: Sequence[FileHeadings], renames: Renames) -> list[list[VoteColumn]]:
    each = [_candidates(file, renames) for file in files]
    names = {column_key(it.choice): it.choice for columns in each for it in columns}
    starts = Counter(key for name in names.values() for key, _, _ in title_splits(name))
    shared = {key for key, times in starts.items() if times > 1}
    if not shared or by_earlier_rules():
        return each
    parted = [
        [_parted(it, shared, renames, file.county) for it in columns]
        for file, columns in zip(files, each, strict=True)
    ]
    titled = [it for columns in parted for it in columns if it.contest.name or not _aside(it)]
    if len({column_key(it.contest.name) for it in titled}) > 1:
        return [_with_choices(*it, renames) for it in zip(files, parted, strict=True)]
    several_seats = any((seats_in(it.contest.name) or it.contest.seats) > 1 for it in titled)
    if not several_seats and not any(it.retitled or it.contest.ranked for it in titled):
        return each  # one contest, so nothing needs telling apart
    whole = [[it._replace(contest=titled[0].contest) for it in columns] for columns in parted]
    return [_with_choices(*it, renames) for it in zip(files, whole, strict=True)]


def is_titled_write_in(choice: str) -> bool:
    """In totals of a single contest, a choice keeps its title, as `Senate - Write-in` does."""
    return not is_write_in(choice) and any(is_write_in(it) for _, _, it in title_splits(choice))


def are_one_contest(headings: list[str]) -> bool:
    """Whether all of these would be taken as the candidates of one contest."""
    [columns] = vote_columns([FileHeadings("", headings)], Renames(None))
    unnamed = [it for it in columns if not it.contest.name]
    return len(unnamed) == len(headings) and not _look_grouped(headings)


def heading_questions(columns: Sequence[VoteColumn]) -> Iterator[Question]:
    """Signs that the columns have been put in the wrong contests."""
    if merges := _by_method(columns):
        yield Question(
            "The headings divide a candidate's votes by the way of voting. To add them up, give "
            f"{' '.join(merges)}. Rename any column that is their total to {NO_VOTE!r}, and any "
            "that is a candidate of its own to itself."
        )
        return
    for it in columns:
        describes = _MAYBE_DETAIL.fullmatch(" ".join(words_of(it.heading)))
        if not it.renamed and (describes or not without_method(it.heading)):
            yield Question(
                f"The column {it.heading!r} may describe the batch. If so, give "
                f"{rename_option(it.heading, NO_VOTE)}. If it is a candidate's, give "
                f"{rename_option(it.heading, it.heading)}."
            )
    titles = {column_key(it.contest.name): it for it in columns if it.contest.name}
    if not titles:
        if not any(it.renamed for it in columns) and _look_grouped([it.choice for it in columns]):
            yield several_contests(columns, "The headings")
        return
    example = next(iter(titles.values())).contest.name
    for it in (it for it in columns if not it.contest.name):
        yield Question(
            f"The column {it.heading!r} names no contest, as others do. Name it, as in "
            f"{rename_option(it.heading, f'{example} - {it.choice}')}. If it holds no "
            f"candidate's votes, give {rename_option(it.heading, NO_VOTE)}."
        )
    for it in titles.values():
        name = it.contest.name
        if not it.retitled and (wider := [n for key, n, _ in title_splits(name) if key in titles]):
            yield Question(
                f"The headings name {wider[-1]!r} and {name!r}. If they are one contest, give "
                f"{rename_option(name, wider[-1])}. If they are two, give "
                f"{rename_option(name, name)}."
            )


def several_contests(columns: Sequence[VoteColumn], sign: str) -> Question:
    first, names = columns[0].heading, list(dict.fromkeys(it.heading for it in columns))
    return Question(
        f"{sign} suggest several contests among {listing(names, 8)}. If some are one candidate's, "
        "rename those to one name, which adds them up. If they are several contests, head each "
        f"'CONTEST - CHOICE', in the file or as in {rename_option(first, 'CONTEST - CHOICE')}. If "
        f"each is another candidate in one contest, give {rename_option(first, first)}."
    )


def _by_method(columns: Sequence[VoteColumn]) -> list[str]:
    """The options that merge such columns as `Ada Election Day` and `Ada Absentee`."""
    bare = {it.heading: without_method(it.heading) for it in columns}
    times = Counter(map(column_key, {column_key(it): bare[it] for it in bare}.values()))
    return [
        rename_option(it, bare[it])
        for it in dict.fromkeys(it.heading for it in columns if not it.renamed)
        if bare[it] not in ("", it) and times[column_key(bare[it])] > 1
    ]


def _candidates(file: FileHeadings, renames: Renames) -> list[VoteColumn]:
    if by_earlier_rules():
        others = {it for it in file.headings if _NO_CHOICE.fullmatch(column_key(it))}
    else:
        last = {it: _SEPARATOR.split(it)[-1] for it in file.headings}
        counts = set(no_candidates(list(last.values())))
        others = {it for it in last if last[it] in counts or _DETAIL.fullmatch(column_key(it))}
    columns = []
    for heading in file.headings:
        new = renames.find([heading], county=file.county)
        if label_key(new) != NO_VOTE and (new or heading not in others):
            columns.append(VoteColumn(heading, Heading(""), new or heading, bool(new)))
    return columns


def title_splits(heading: str) -> Iterator[tuple[str, str, str]]:
    """Each way to cut it into a title and a choice, with the title's key. The shortest is first."""
    start = 0
    for _, found in zip(range(_MOST_PIECES), _SEPARATOR.finditer(heading), strict=False):
        title, choice = heading[: found.start()], heading[found.end() :]
        if is_write_in(heading[start : found.start()]):  # as in Senate - Write-in - Ada
            return
        if title and choice:
            yield column_key(Heading.parse(title).name), title, choice
        start = found.end()


def _parted(column: VoteColumn, shared: set[str], renames: Renames, county: str) -> VoteColumn:
    """Its title is the longest start that it shares with another heading."""
    splits = list(title_splits(column.choice))
    if not splits:
        return column
    _, title, choice = ([it for it in splits if it[0] in shared] or splits)[-1]
    contest, renamed = retitled(title, renames, county)
    return column._replace(contest=contest, choice=choice, retitled=renamed)


def retitled(title: str, renames: Renames, county: str) -> tuple[Heading, bool]:
    """The contest, and whether it has a new name. One that gives no seats keeps the old ones."""
    old = Heading.parse(title)
    new = renames.find([title, old.name], county=county)
    contest = Heading.parse(new) if new else old
    return contest if contest.stated else old._replace(name=contest.name), bool(new)


def _with_choices(
    file: FileHeadings, columns: list[VoteColumn], renames: Renames
) -> list[VoteColumn]:
    named = []
    for it in columns:
        titles = [it.contest.name, *(title for _, title, _ in title_splits(it.heading))]
        new = "" if it.renamed else renames.find([it.choice], titles, file.county)
        if label_key(new) != NO_VOTE:
            named.append(it._replace(choice=new, renamed=True) if new else it)
    return named


def _aside(column: VoteColumn) -> bool:
    """A write-in's heading need not name the contest, if there is only one."""
    return is_write_in(_SEPARATOR.split(column.choice)[0])


def _look_grouped(headings: list[str]) -> bool:
    """As `Senate Ada, Senate Ben, Clerk Cy, Clerk Di` do, or `Ada, Ben, Yes, No`."""
    names = {words_of(it): it for it in headings if words_of(it) and not is_write_in(it)}
    if sum(map(is_answer, names.values())) > 1 and sum(map(is_person, names.values())) > 1:
        return True
    for end in (0, -1):
        groups = Counter(words[end] for words in names)
        if len(groups) > 1 and min(groups.values()) > 1 and not any(map(is_party, groups)):
            return True
    return False
