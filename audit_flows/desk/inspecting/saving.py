"""What an inspector does: take an item, save it, put it off, or stop."""

from collections.abc import Collection

from starlette.responses import Response

from audit_flows.audit import readings
from audit_flows.audit.notes import add_note
from audit_flows.audit.transaction import Transaction
from audit_flows.desk.access.tokens import digest_of
from audit_flows.desk.controls.answers import Answers
from audit_flows.desk.controls.controls import field_of
from audit_flows.desk.inspecting.handing_out import hand_out
from audit_flows.desk.inspecting.shown_item import draw_in, handed_entries
from audit_flows.desk.problems import RefusalError, beside
from audit_flows.desk.visit import Visit, whole_number
from audit_flows.errors import InputError
from audit_flows.ledger import Draw
from audit_flows.store.holds import Holds
from audit_flows.values.values import MISSING, NOT_APPLICABLE, Recorded
from audit_flows.values.wording import as_people_write

_CAME_SECOND = "Someone else had entered that item too. Both entries are kept, for a manager."
_ENTERED = "You have entered a value. Save it, or clear it first."
_WHY_LEFT_OUT = "Say why the question does not apply. Then choose “Not applicable” again."
_CANNOT_DRAW = "No more items can be drawn in this audit. Tell a manager."


def take_next(visit: Visit) -> Response:
    asked_for = whole_number(visit.text("draw"))
    return _on_to_next(visit, 0, [], asked_for)


def stop(visit: Visit) -> Response:
    with visit.audit.locked() as transaction:
        Holds(transaction.ledger.connection, visit.audit.id).release(visit.person.key)
    return visit.go("/work")


def save(visit: Visit) -> Response:
    """The item is theirs to save even if their hold has lapsed, since the work has been done."""
    audit, person, number = visit.audit, visit.person, visit.number("draw")
    with audit.reading() as transaction:
        entries = handed_entries(visit, transaction, number)
        draw, said = draw_in(entries), readings.entered_by(entries, person.name)
        wanted = readings.open_to(transaction.state, draw, person.name)
        _require_instructions_read(visit, transaction.state.inspection.instructions)
    answers = Answers(visit, draw)
    values = _values(visit, answers, wanted, said)
    with audit.writing() as transaction:
        entries = transaction.ledger.of_draw(number)
        draw, said = draw_in(entries), readings.entered_by(entries, person.name)
        came_second = bool(values.keys() & draw.values.keys() - said.keys())
        readings.enter(transaction, draw.item, values, person.name)
        with beside("note"):
            add_note(transaction, draw, visit.text("note"), {"who": person.name})
        _let_go(
            visit, transaction, draw_in(transaction.ledger.of_draw(number)), bool(said or values)
        )
    return _on_to_next(visit, number, [*answers.notices, *[_CAME_SECOND] * came_second])


def _require_instructions_read(visit: Visit, instructions: str) -> None:
    if visit.text("instructed") not in ("", now := digest_of(instructions)):
        words = f"They are now:\n\n{instructions}\n\n" if instructions else "There are none now. "
        raise RefusalError(
            f"The instructions have just changed. {words}If your entry still holds, send it again.",
            fill={"instructed": now},
        )


def _values(
    visit: Visit, answers: Answers, wanted: list[str], said: Collection[str]
) -> dict[str, Recorded]:
    """What is wanted may have changed since the page was shown, so the form says what it asked."""
    rules, fields = visit.audit.frozen.values, visit.texts("asked")
    asked = [name for name in rules.types if field_of(rules, name) in fields] or wanted
    match visit.text("action"):
        case "later":
            return _saved_with_later(visit, answers, asked)
        case "not found":
            if answers.problems or any(it is not None for it in answers.values.values()):
                raise RefusalError(_ENTERED)
            return {name: None for name in rules.parse(MISSING, asked)[0] if name not in said}
        case "not applicable":
            return {k: it for k, it in _left_out(visit, answers, asked).items() if k not in said}
        case "save" | "":
            return answers.checked(needed=[name for name in asked if name not in rules.optional])
    raise RefusalError("The form did not say what to do; load the page again.")


def _left_out(visit: Visit, answers: Answers, asked: list[str]) -> dict[str, Recorded]:
    """It needs a note, so that no stray key or tap can drop an item from the claim."""
    rules = visit.audit.frozen.values
    values, problems = rules.parse(NOT_APPLICABLE, asked)
    if problems:
        raise RefusalError(as_people_write(" ".join(problems)))
    if answers.problems or len(rules.left_out(answers.values)) < len(answers.values):
        raise RefusalError(_ENTERED)
    if not any(map(str.isalnum, visit.text("note"))):
        raise RefusalError({"note": _WHY_LEFT_OUT})
    return values


def _saved_with_later(visit: Visit, answers: Answers, asked: list[str]) -> dict[str, Recorded]:
    """Whoever puts an item off is unsure of it, so none of its values counts unless they say so."""
    values, optional = answers.checked(needed=()), visit.audit.frozen.values.optional
    if values and all(name in values or name in optional for name in asked):
        raise RefusalError(_ENTERED)
    if values and not visit.text("partly"):
        raise RefusalError(
            "Choose Later again to save what you have entered, and put off only the rest. Clear "
            "any value that you are not sure of.",
            fill={"partly": "yes"},
        )
    return values


def _let_go(visit: Visit, transaction: Transaction, draw: Draw, entered: bool) -> None:
    holds, person = Holds(transaction.ledger.connection, visit.audit.id), visit.person
    holds.release(person.key, draw=draw.draw)
    if visit.text("action") == "later" and readings.open_to(transaction.state, draw, person.name):
        holds.mark(person.key, draw.draw, "later")
    elif entered:
        holds.mark(person.key, draw.draw, "entered")


def _on_to_next(visit: Visit, after: int, messages: list[str], asked_for: int = 0) -> Response:
    """In a transaction of its own, so that trouble with the next item never undoes this one."""
    try:
        hand_out(visit.audit, visit.person, visit.desk.hold, asked_for or None)
    except InputError as error:
        messages.append(str(error) if visit.person.role == "manager" else _CANNOT_DRAW)
    return visit.go(f"/audits/{visit.audit.id}/inspect?after={after}", *messages)
