"""The items that a person has entered, and changing one."""

from starlette.responses import Response

from audit_flows.audit import readings
from audit_flows.audit.notes import add_note
from audit_flows.desk.controls.answers import Answers
from audit_flows.desk.controls.controls import controls_for
from audit_flows.desk.inspecting.handing_out import Queue
from audit_flows.desk.inspecting.showing import about_audit
from audit_flows.desk.inspecting.shown_item import draw_in, handed_entries, shown_item
from audit_flows.desk.problems import RefusalError, beside
from audit_flows.desk.visit import Visit

_ON_A_PAGE = 50


def my_items(visit: Visit) -> Response:
    skip = visit.query_number("skip")
    with visit.audit.reading() as transaction:
        queue, of_draw = Queue(visit.audit, transaction, visit.person), transaction.ledger.of_draw
        entered = queue.holds.marked(visit.person.key, "entered", _ON_A_PAGE + 1, skip)
        later = [] if skip else sorted(queue.holds.marked(visit.person.key, "later", _ON_A_PAGE))
        return visit.page(
            "inspecting/my_items.html",
            **about_audit(visit, transaction),
            entered=[shown_item(visit, transaction, of_draw(it)) for it in entered[:_ON_A_PAGE]],
            later=[shown_item(visit, transaction, of_draw(it)) for it in later],
            needed={it.draw for it in queue.put_off()},
            earlier=skip + _ON_A_PAGE if entered[_ON_A_PAGE:] else None,
        )


def my_item(visit: Visit) -> Response:
    with visit.audit.reading() as transaction:
        entries = handed_entries(visit, transaction, visit.number("draw"))
        item, about = shown_item(visit, transaction, entries), about_audit(visit, transaction)
    names = (name for name in visit.audit.frozen.values.types if name in item.entered)
    controls = controls_for(visit.audit.frozen, names, item.entered)
    return visit.page("inspecting/my_item.html", **about, item=item, controls=controls)


def change(visit: Visit) -> Response:
    audit, who, number = visit.audit, visit.person.name, visit.number("draw")
    with audit.reading() as transaction:
        entries = handed_entries(visit, transaction, number)
    draw, said = draw_in(entries), readings.entered_by(entries, who)
    answers, reason = Answers(visit, draw), visit.text("reason").strip()
    same = [name for name, value in answers.values.items() if name in said and said[name] == value]
    changed = answers.values.keys() - same
    if changed and not reason and not answers.problems:
        raise RefusalError({"reason": "Say why the value changes."})
    values = answers.checked(needed=said, known=same)
    if not changed and not visit.text("note").strip():
        problem = "Nothing has changed. To add a remark, write it as a note."
        raise RefusalError({"reason": problem} if reason else problem)
    with audit.writing() as transaction:
        readings.change(transaction, draw.item, values, who, reason)
        with beside("note"):  # a reason with no change is kept too
            text = "\n".join([visit.text("note"), "" if changed else reason])
            add_note(transaction, draw_in(transaction.ledger.of_draw(number)), text, {"who": who})
    done = "The change" if changed else "The note"
    return visit.go(
        f"/audits/{audit.id}/mine", f"{done} to {draw.item} is saved.", *answers.notices
    )
