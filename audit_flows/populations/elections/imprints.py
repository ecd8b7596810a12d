"""The ids that a scanner printed on the cards."""

import re
from array import array

from audit_flows.tables.earlier_rules import before_rankings

IMPRINT = "imprinted id"
_DATE = re.compile(r"(\d{1,4})([/.-])(\d{1,2})\2(\d{1,4})(?:[ T]00:00(?::00)?)?")


class Imprints:
    """By record. They are kept as one text, since a million separate ones take five times more."""

    def __init__(self) -> None:
        self._text, self._ends = bytearray(), array("Q", [0])

    def __bool__(self) -> bool:
        return bool(self._text)

    def __setitem__(self, record: int, imprint: str) -> None:
        """Records come in order."""
        if skipped := record + 1 - len(self._ends):
            self._ends.extend([len(self._text)] * skipped)
        self._text += imprint.encode()
        self._ends.append(len(self._text))

    def get(self, record: int) -> str | None:
        if not 0 <= record < len(self._ends) - 1:
            return None
        return self._text[self._ends[record] : self._ends[record + 1]].decode() or None


def as_printed(imprint: str, tabulator: str, batch: str, position: int) -> str:
    """A spreadsheet takes 5-1-7 for a date, and saves 5/1/2007. The card's place gives it back."""
    if not (found := _DATE.fullmatch(imprint)):
        return imprint
    numbers = found[1], found[3], found[4]
    if found[2] == "-" and all(len(it) < 4 for it in numbers):
        return imprint
    place = tabulator, batch, str(position)
    bare = (it[2:] if re.fullmatch(r"(19|20)\d\d", it) else it for it in numbers)
    fits = sorted(it.lstrip("0") for it in bare) == sorted(place)
    return "-".join(place) if fits else imprint


def restored_notice(file: str, restored: int) -> list[str]:
    notice = (
        f"{file}: a spreadsheet has turned imprinted ids into dates ({restored:,}). They are given "
        "again as tabulator-batch-record."
    )
    return [notice] if restored and not before_rankings() else []
