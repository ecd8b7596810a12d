"""What the board records of a ranked contest: the card's entry at each rank, as it is marked."""

import reprlib
from typing import Any

from audit_flows.errors import InputError
from audit_flows.kinds.contest.audited_contest import NO_CONSENSUS
from audit_flows.kinds.contest.value_types import Marks, says_no_consensus
from audit_flows.labels import NOT_FOUND, label_key
from audit_flows.populations.elections.marks import (
    MEANINGS,
    NO_VOTE,
    NOT_ON_CARD,
    OVERVOTE,
    SOMEONE_ELSE,
)
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.ranks import trimmed
from audit_flows.values.values import Recorded

_AT_A_RANK = {
    **dict.fromkeys(("", NO_VOTE, "undervote", "blank", "skipped"), NO_VOTE),
    **{it: it for it in (OVERVOTE, SOMEONE_ELSE)},
}


class Ranking(Marks):
    in_order = True

    def __init__(self, choices: tuple[str, ...], ranks: int) -> None:
        super().__init__(choices, ranks, someone_else=True)
        self._entries = _AT_A_RANK | {label_key(it): it for it in choices}

    @property
    def further_options(self) -> list[str]:
        return list(dict.fromkeys([*self.categories, NO_VOTE, OVERVOTE, SOMEONE_ELSE]))

    @property
    def sheet_hint(self) -> str:
        line = next(filter(is_write_in, self.categories), SOMEONE_ELSE)
        return (
            f"each rank in order, with ; between, of: {'; '.join(self.further_options)}. A name "
            f"written in is {line}. Or for the whole card: {NOT_ON_CARD}; {NO_CONSENSUS}; "
            f"{NOT_FOUND}"
        )

    def _recorded(self, value: object) -> Recorded:
        if value is None:
            return NOT_ON_CARD
        given = self._ranks_in(value)
        if len(given) == 1 and label_key(given[0]) not in self._entries:
            if says_no_consensus(given):
                return NO_CONSENSUS
            if MEANINGS.get(label_key(given[0])) == NOT_ON_CARD:
                return NOT_ON_CARD
        return list(trimmed(map(self._entry, given)))

    def _ranks_in(self, value: object) -> list[Any]:
        if isinstance(value, str):
            if not value.strip("; "):
                raise InputError(f"it is blank; give {NO_VOTE!r} for a card that ranks nobody.")
            return self._split(value.split(";"))
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, int | float) and not isinstance(value, bool):
            return [value]
        raise InputError(f"{reprlib.repr(value)} is no ranking; give the list of choices in order.")

    def _split(self, pieces: list[str]) -> list[str]:
        """A choice's own name may hold a semicolon, so the longest run that is one is taken."""
        ranks, start = [], 0
        longest = 1 + max(it.count(";") for it in self.categories)
        while start < len(pieces):
            runs = (";".join(pieces[start : start + n]) for n in range(longest, 0, -1))
            ranks.append(next((it for it in runs if label_key(it) in self._entries), pieces[start]))
            start += 1 + ranks[-1].count(";")
        return ranks

    def _entry(self, given: object) -> str:
        """A spreadsheet may have made a number of a choice such as 4."""
        keys = label_key("" if given is None else given), label_key(given).removesuffix(".0")
        if entry := next((self._entries[it] for it in keys if it in self._entries), None):
            return entry
        if says_no_consensus(given) or MEANINGS.get(keys[0]) == NOT_ON_CARD:
            raise InputError(f"{given!r} is said of the whole card; leave the other ranks empty.")
        raise InputError(
            f"{reprlib.repr(given)} is not a choice. Give each rank in order, with ; between, as "
            f"one of: {'; '.join(self.further_options)}."
        )
