"""Checking the entries that make an audit a workpaper: notes, title lines and sign-offs."""

from typing import Any

from audit_flows.audit.sign_off import reviewer_name, title_lines
from audit_flows.audit.state import State
from audit_flows.errors import require
from audit_flows.labels import label_key
from audit_flows.values.noted import note_text
from audit_flows.verify.shapes import require_shape


def check_note(data: dict[str, Any]) -> None:
    for key in data.keys() & {"text", "heading"}:
        require(data[key].strip(), f"its {key} is blank")
        require(data[key] == note_text(data[key]), f"its {key} is not in the ledger's form")
    require(data["by"].keys().isdisjoint({"second", "population"}), "it names no author")


def check_title(data: dict[str, Any], state: State) -> None:
    lines = data["lines"]
    require_shape(lines, [[str]], "lines")
    require(all(len(line) == 2 for line in lines), "each line should be a label and a text")
    require(lines == title_lines(dict(lines)), "its lines are not in the ledger's form")
    require(lines != state.review.title, "it changes nothing")


def check_sign_off(data: dict[str, Any], state: State, recorders: set[str | None]) -> None:
    """`recorders` has the `person_behind` each earlier entry."""
    who = data["who"]
    require(who == reviewer_name(who), "its reviewer's name is not in the ledger's form")
    require(data["head"] == state.head, "the head that it signs is not the previous entry's hash")
    signed = any(it.who == who and it.current for it in state.review.signatures)
    require(not signed, "that reviewer had signed already")
    if label_key(who) in recorders:
        require(data.get("recorded_values"), "it should say that the reviewer recorded values")
    else:
        require("recorded_values" not in data, "the reviewer had recorded no value")
