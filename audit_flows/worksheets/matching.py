"""Finding the item that a row means, even if a spreadsheet has reformatted its id."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.errors import InputError
from audit_flows.ledger import Draw
from audit_flows.tables.table import listing
from audit_flows.tables.writing import unguarded
from audit_flows.worksheets.columns import row_code

_CODE = re.compile(r"d([0-9]{1,18})k[0-9a-f]+")
_NUMBER = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[0-9]{1,3}(?:,[0-9]{3})+")
_DATE = re.compile(r"(?:[0-9]{1,4}|[A-Za-z]{3})(?:[-/.: T]+(?:[0-9]{1,4}|[A-Za-z]{2,3})){1,6}")
_KEPT_DIGITS = 15


class OtherAuditError(InputError):
    pass


class Matcher:
    def __init__(self, frozen: FrozenPlan, draws: Iterable[Draw], written: Iterable[str]) -> None:
        """`written` is every id as the sheet has it."""
        self._frozen = frozen
        self._draws = list(draws)
        self._by_id = {draw.item: draw for draw in self._draws}
        self._written = set(map(unguarded, written))

    def match(self, written: str, code: str) -> Draw:
        """Find a row's draw by its check code, if any. The id, even if reformatted, must fit."""
        forms = [written, unguarded(written), written.removeprefix("'")]
        if not code:
            return self._by_id_alone(forms)
        found = _CODE.fullmatch(code.lower())
        number = int(found[1]) if found else 0
        if not 0 < number <= len(self._draws) or row_code(self._frozen, number) != code.lower():
            raise OtherAuditError(f"the check code {code!r} is not from this audit.")
        draw = self._draws[number - 1]
        same = draw.item.casefold() in [form.casefold() for form in forms]
        reformatted = written.startswith("#") or (_DATE.fullmatch(written) and _dated(draw.item))
        if same or _rounds_to(draw.item, written) or (reformatted and written not in self._by_id):
            return draw
        raise InputError(
            f"the id is {written!r}, but the check code is that of {draw.item!r}. If only some "
            "columns were sorted, undo that."
        )

    def _by_id_alone(self, forms: list[str]) -> Draw:
        written = forms[0]
        exact = [self._by_id[form] for form in forms if form in self._by_id][:1]
        if exact and not _NUMBER.fullmatch(written):
            return exact[0]
        # An id that appears intact elsewhere in the sheet cannot be the one that was reformatted.
        others = self._reshaped if exact else self._draws
        found = exact + [
            draw
            for draw in others
            if draw.item not in self._written
            and (_rounds_to(draw.item, written) or draw.item.casefold() == written.casefold())
        ]
        if not written:
            raise InputError("the id is blank; fill it in or, for a total, give --totals drop.")
        if not found:
            raise InputError(
                f"no drawn item has the id {written!r}; check it, and the audit's name."
            )
        if len(found) > 1:
            raise InputError(
                f"the id {written!r} could be any of {listing([draw.item for draw in found], 4)}. "
                "Type it in full as text, or keep the check column."
            )
        return found[0]

    @cached_property
    def _reshaped(self) -> list[Draw]:
        """Draws whose ids a spreadsheet would turn into other plain numbers."""
        plain = re.compile(rf"[1-9][0-9]{{0,{_KEPT_DIGITS - 1}}}|0")
        return [
            draw
            for draw in self._draws
            if _NUMBER.fullmatch(draw.item)
            and not plain.fullmatch(draw.item)
            and draw.item not in self._written
        ]


def _dated(item: str) -> bool:
    return bool(_DATE.fullmatch(item) or re.fullmatch(r"[A-Za-z]{3,9}[0-9]{1,4}", item))


def _rounds_to(item: str, written: str) -> bool:
    """Whether the id, read as a number, is what was written, to the digits that were kept."""
    written = written.replace(",", "") if _GROUPED.fullmatch(written) else written
    if not (_NUMBER.fullmatch(item) and _NUMBER.fullmatch(written)):
        return False
    true, shown = (Decimal(text.replace(",", ".")) for text in (item, written))
    if "e" in written.lower():
        return abs(true - shown) <= Decimal(5).scaleb(int(shown.as_tuple().exponent) - 1) + _lost(
            true
        )
    return abs(true - shown) <= _lost(true)


def _lost(number: Decimal) -> Decimal:
    digits = number.adjusted() + 1
    return Decimal(1).scaleb(digits - _KEPT_DIGITS) if digits > _KEPT_DIGITS else Decimal(0)
