"""What a reader cannot settle about an election's files. The user answers with new names."""

from collections.abc import Iterable
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.tables.earlier_rules import by_earlier_rules

_MOST_SHOWN = 10


class Question(NamedTuple):
    text: str
    """What was found, and the option to give for each way of reading it."""
    pressing: bool = True
    """If not, the answer is unlikely to bear on an outcome, so a notice is enough."""


def ask(questions: Iterable[Question]) -> list[str]:
    """Refuses the files if any question is pressing. Otherwise the questions become notices."""
    if by_earlier_rules():
        return []
    found = list(dict.fromkeys(questions))
    pressing = [it.text for it in found if it.pressing]
    lines = pressing or [it.text for it in found]
    if more := len(lines[_MOST_SHOWN:]):
        lines[_MOST_SHOWN:] = [f"Questions of this sort that are not shown: {more:,}."]
    if pressing:
        raise InputError("\n".join(lines))
    return lines
