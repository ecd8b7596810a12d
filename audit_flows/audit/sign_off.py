"""Signing an audit off, and giving its report title lines."""

import re
import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

from audit_flows.audit.review import person_behind
from audit_flows.audit.transaction import Transaction
from audit_flows.errors import InputError
from audit_flows.labels import label_key, repeated
from audit_flows.ledger import NewEntry, by_person
from audit_flows.results.result import AuditResult

MOST_TITLE_LINES, LONGEST_LABEL, LONGEST_TITLE_TEXT, LONGEST_NAME = 20, 60, 500, 200
_NOT_IN_A_LINE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def sign_off(transaction: Transaction, who: str, head: str | None = None) -> None:
    """`head` is the one that the reviewer saw. By default it is the ledger's, whatever it holds."""
    state, who = transaction.state, reviewer_name(who)
    if state.outcome == "open":  # or the next reader would note the deadline, after the sign-off
        transaction.halt_if_overdue()
    if head is not None and _whole_head(head) not in state.review.unchanged_heads:
        raise InputError(
            "Something has been recorded since that head, or it is another audit's, so nothing was "
            "signed. Review the audit as it now stands, and sign again."
        )
    if any(it.who == who and it.current for it in state.review.signatures):
        return
    data: dict[str, Any] = {"who": who, "head": state.head}
    if label_key(who) in set(map(person_behind, transaction.ledger.entries())):
        data["recorded_values"] = True
    transaction.append([NewEntry("sign_off", None, None, data)])


def sign_off_cautions(result: AuditResult, who: str) -> Iterator[str]:
    """What a reviewer who has just signed should know."""
    if result.doubts:
        yield f"The result that you signed is in doubt. {result.doubts[0]}"
    if result.outcome == "open" or result.pending:
        why = "is still open" if result.outcome == "open" else "has items with no value yet"
        yield f"The audit {why}, so the next value will put this sign-off out of date."
    if any(it.who == who and it.recorded_values for it in result.sign_offs):
        yield f"{who} also recorded values, so this review is not independent."


def set_title(transaction: Transaction, lines: Mapping[str, str], who: str | None) -> None:
    """Replace all the title lines. Each has a label, such as "Client", and a text."""
    title = title_lines(lines)
    if title != transaction.state.review.title:
        transaction.append([NewEntry("title", None, None, {"lines": title} | by_person(who))])


def amend_title(transaction: Transaction, lines: Mapping[str, str | None], who: str | None) -> None:
    """Add or change these lines, remove those with no text, and keep the others in their places."""
    title = {label_key(label): (label, text) for label, text in transaction.state.review.title}
    for label, text in _checked_lines(lines):
        title[label_key(label)] = label, text
    set_title(transaction, dict(title.values()), who)


def reviewer_name(who: object) -> str:
    if not (name := one_line("The reviewer's name", who, LONGEST_NAME)):
        raise InputError("A sign-off needs the reviewer's name; give it.")
    return name


def title_lines(lines: Mapping[str, str | None]) -> list[list[str]]:
    """The lines as the ledger holds them. One with no text is no line."""
    title = [[label, text] for label, text in _checked_lines(lines) if text]
    if len(title) > MOST_TITLE_LINES:
        raise InputError(f"That makes {len(title):,} title lines; keep to {MOST_TITLE_LINES}.")
    return title


def _checked_lines(lines: object) -> list[tuple[str, str]]:
    if not isinstance(lines, Mapping):
        raise InputError(
            f"The title is {reprlib.repr(lines)}; give a mapping from each line's label to its "
            "text, as in {'Client': 'Acme'}."
        )
    checked = []
    for key, given in lines.items():
        label = one_line("A title line's label", key, LONGEST_LABEL)
        what = f"The title line {label!r}"
        text = "" if given is None else one_line(what, given, LONGEST_TITLE_TEXT)
        if text and not label:
            raise InputError(f"The title line {text!r} has no label; give one, such as Client.")
        checked += [(label, text)] if label else []
    if twice := repeated([label for label, _ in checked]):
        raise InputError(f"The title has the label {twice!r} twice; give it once.")
    return checked


def one_line(what: str, given: object, longest: int) -> str:
    if not isinstance(given, str):
        raise InputError(f"{what} is {reprlib.repr(given)}; give it as text.")
    if len(text := given.strip()) > longest:
        raise InputError(f"{what} has {len(text):,} characters; keep it within {longest}.")
    if odd := _NOT_IN_A_LINE.search(text):
        raise InputError(f"{what} holds {odd[0]!a}; give one line of plain text.")
    return text


def _whole_head(head: object) -> str:
    if not (isinstance(head, str) and re.fullmatch("[0-9a-f]{64}", head.strip().lower())):
        raise InputError(f"The head is {head!r}; give all 64 characters of the hash.")
    return head.strip().lower()
