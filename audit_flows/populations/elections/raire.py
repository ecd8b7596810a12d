"""A .raire file: a count of contests, a line for each, and then a line for each card."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.records import Group, Records, whole
from audit_flows.tables.bundles import Member
from audit_flows.tables.contents import Progress
from audit_flows.tables.delimited import text_rows
from audit_flows.tables.encoding import examine
from audit_flows.tables.table import listing

_START = re.compile(rb'\W*\d+[\s,;"]*[\r\n][\s,;"]*Contest[ "]*([,;\t])', re.I)
_KEYWORDS = ("winner", "informal", "order")
_CONTEST_LINE = "Write it as Contest,ID,3,Ada,Ben,Cy with any winner,Ada or informal,12 after it."
_LONGEST_ID = 400


def is_raire(path: Path) -> bool:
    return path.is_file() and bool(_delimiter(path))


def _delimiter(path: Path) -> str:
    """A spreadsheet may have saved it with another than the comma."""
    with path.open("rb") as stream:
        found = _START.match(stream.read(4096).replace(b"\0", b""))
    return found[1].decode() if found else ""


def read_raire(member: Member, records: Records, progress: Progress) -> None:
    path = Path(member.file.path)
    text = examine(path, member.file.encoding)
    lines = _lines(text_rows(path, text.encoding, _delimiter(path)))
    contests = _contests(str(path), lines, records)
    cards: dict[str, int] = {}
    for number, (name, *cells) in lines:
        place = f"{path}, row {number}"
        if name not in contests:
            raise InputError(
                f"{place}: the contest {name!r} is not among those at the top, "
                f"{listing(list(contests), 5)}. Correct the row, or the count in the first."
            )
        card = cells[0] if cells else ""
        if not card or len(card) > _LONGEST_ID or "\0" in card:
            raise InputError(f"{place} has no card's id. Write the contest, the card, its choices.")
        if card not in cards:
            cards[card] = len(cards)
            _add_card(card, number, str(path), member.county, records)
        contests[name].add(place, card, cards[card], tuple(cells[1:]))
        if number % 10_000 == 0:
            progress("Reading", number, text.lines)
    for contest in contests.values():
        records.notices += contest.finish(len(cards))
    if text.guessed:
        records.notices.append(f"Read {path} as Windows-1252. If wrongly, give --encoding.")


class _Contest:
    def __init__(self, file: str, number: int, cells: list[str], records: Records) -> None:
        self._place = place = f"{file}, row {number}"
        count = whole(cells[2]) if len(cells) > 2 and cells[0].lower() == "contest" else None
        if not count or not cells[1]:
            raise InputError(
                f"{place} is no contest, though the first row counts it as one. {_CONTEST_LINE}"
            )
        choices = cells[3 : 3 + count]
        keys = set(map(label_key, choices)) - {"", *_KEYWORDS}
        if len(keys) != count:
            raise InputError(f"{place} does not list {count} different candidates. {_CONTEST_LINE}")
        heading = Heading(cells[1], ranked=True, stated=True)
        self._part = records.open(file, heading, len(records), listed=True)
        self._part.offer(choices)
        self._names = {it: it for it in choices}
        self._stated = self._statements(cells[3 + count :])
        self._part.winner = "".join(self._stated.get("winner", ()))

    def _statements(self, cells: list[str]) -> dict[str, list[str]]:
        """What follows the candidates. A name that stands there alone is the winner's."""
        stated: dict[str, list[str]] = {}
        keyword = "winner"
        for cell in cells:
            if cell.lower() in _KEYWORDS:
                stated.setdefault(keyword := cell.lower(), [])
            else:
                stated.setdefault(keyword, []).append(cell)
        for keyword, values in stated.items():
            if keyword == "informal":
                known = all(whole(it) is not None for it in values)
            else:
                known = self._names.keys() >= set(values)
            if not known or (len(values) != 1 and keyword != "order"):
                raise InputError(
                    f"{self._place}: after the candidates, {listing(values, 5) or 'nothing'} "
                    f"cannot be read as the {keyword}. {_CONTEST_LINE}"
                )
        return stated

    def add(self, place: str, card: str, index: int, ranking: tuple[str, ...]) -> None:
        try:
            code = self._part.code(map(self._names.__getitem__, ranking))
        except KeyError as error:
            raise InputError(
                f"{place}: {error.args[0]!r} is not one of the contest's candidates, "
                f"{listing(list(self._names), 12)}. Correct the row, or add it to the contest's."
            ) from None
        codes = self._part.codes
        codes.extend([0] * (index + 1 - len(codes)))
        if codes[index]:
            raise InputError(
                f"{place}: card {card} has a row for this contest already. Remove one, or correct "
                "its id."
            )
        codes[index] = code

    def finish(self, cards: int) -> Iterator[str]:
        part = self._part
        part.codes.extend([0] * (cards - len(part.codes)))
        if informal := whole(self._stated.get("informal", ["0"])[0]):
            blank = sum(count for ranking, count in part.counted() if not ranking)
            yield (
                f"{self._place} gives the informal cards as {informal:,}, and {blank:,} rows rank "
                "nobody. A card that has no row cannot be drawn, unless a manifest lists it."
            )
        if "order" in self._stated:
            yield f"{self._place}: the order of elimination is left out. The cards decide it."


def _lines(rows: Iterator[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Without the empty cells that a spreadsheet pads them with."""
    for number, row in enumerate(rows, 1):
        cells = list(map(str.strip, row))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _contests(
    file: str, lines: Iterator[tuple[int, list[str]]], records: Records
) -> dict[str, _Contest]:
    count = whole(next(lines)[1][0]) or 0
    contests: dict[str, _Contest] = {}
    for number, cells in islice(lines, count):
        contest = _Contest(file, number, cells, records)
        if contests.setdefault(cells[1], contest) is not contest:
            raise InputError(f"{file}, row {number}: two contests are {cells[1]!r}. Rename one.")
    if not contests:
        raise InputError(f"{file} does not begin with its number of contests. Correct that row.")
    return contests


def _add_card(card: str, row: int, file: str, county: str, records: Records) -> None:
    """An id such as 102_5_25 or 102-5-25 can be matched with a manifest."""
    batch, _, last = (card if "-" in card else card.replace("_", "-")).rpartition("-")
    position = whole(last)
    records.ids[len(records)] = card
    records.add(row, Group(file, county, "", "" if position is None else batch), position or 0)
