"""Checking each entry against the rules of an audit, whether or not its hash is right."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from audit_flows.audit.budgets import raised_budgets
from audit_flows.audit.corrections import recount
from audit_flows.audit.counting import find_pending
from audit_flows.audit.finishing import check_not_late, finish_data
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.review import person_behind
from audit_flows.audit.state import State
from audit_flows.audit.transaction import check_treated
from audit_flows.audit.treatments import next_step
from audit_flows.canonical import canonical
from audit_flows.errors import VerificationError, require
from audit_flows.ledger import Draw, Entry, by_name, draws_in, reading_in, withdrawn_in
from audit_flows.seeds import trimmed_seed
from audit_flows.verify.chain import named
from audit_flows.verify.draws import DrawChecker
from audit_flows.verify.earlier import ReuseChecker
from audit_flows.verify.entered_counts import check_count
from audit_flows.verify.population import PopulationChecker
from audit_flows.verify.reviews import check_note, check_sign_off, check_title
from audit_flows.verify.second_readings import ReadingChecker, check_inspection
from audit_flows.verify.shapes import MALFORMED, cause_of, require_keys, require_types

_RECORDERS = [
    {"who"},
    {"who", "sheet"},
    {"population"},
    *({key, "run"} for key in ("who", "measure", "column", "form")),
    {"measure"},
    {"measure", "code"},
    {"measure", "code", "run"},
    {"column"},
]
_TYPES: dict[str, type] = {
    **dict.fromkeys(("seed", "number", "reason", "step", "limit", "function"), str),
    **dict.fromkeys(("cells", "by"), dict),
    "pick": int,
    "passed": list,
}
_TYPES_BY_KIND: dict[str, dict[str, type]] = {
    "round": {"sizes": dict, "past_verdict": bool},
    "hand_count": {"check": str, "who": str},
    "note": {"text": str, "heading": str},
    "title": {"who": str},
    "sign_off": {"who": str, "head": str, "recorded_values": bool},
    "inspection": {"who": str, "instructions": str, "second_share": float},
    "reading": {"who": str, "differs": list},
}
_STEPS_BEFORE = {
    "begun": (None, "begun", "undone", "withheld"),
    "handed": (None, "undone", "withheld"),
    "withheld": (None,),
    "done": ("begun", "undone"),
    "undone": ("begun",),
}


def _require_recorder(by: dict[str, Any], *, also: set[str] | None = None) -> None:
    known = by.keys() in _RECORDERS or by.keys() == also
    known = known or ("audit" in by and by.keys() - {"audit"} in [set(), *_RECORDERS])
    named_well = known and all(type(name) is str for name in by.values())
    require(named_well, "it does not say who or what recorded it")


class EntryChecker:
    """Folds entries into a state. Given a `population`, it checks the items too."""

    def __init__(
        self, first: Entry, frozen: FrozenPlan, population: PopulationChecker | None
    ) -> None:
        self.state = State(frozen)
        self.draws: list[Draw] = []
        self.noted: list[Entry] = []
        """The entries that a reader is shown: the seed, corrections, and absent items' values."""
        self._population = population
        self.order = DrawChecker(self.state, population)
        self._uncounted: dict[int, Draw] = {}
        """The draws whose new values are not yet counted, as they were before those values."""
        self.readings = ReadingChecker(self.state)
        self.reuse = ReuseChecker(self.state)
        self._recorders: set[str | None] = set()
        self._latest = datetime.min.replace(tzinfo=UTC)
        self._checked(first, lambda entry: self._shape(entry, entry.data.keys()))

    def take(self, entry: Entry) -> None:
        checks: dict[str, Callable[[Entry], None]] = {
            "seed": self._seed,
            "round": self._round,
            "draw": self._draw,
            "value": self._value,
            "correction": self._correction,
            "extend": self._extend,
            "halt": self._halt,
            "treatment": self._treatment,
            "finish": self._finish,
            "dispute": self._dispute,
            "uphold": self._uphold,
            "note": self._note,
            "title": self._title,
            "sign_off": self._sign_off,
            "inspection": self._inspection,
            "reading": self._reading,
            "hand_count": self._hand_count,
        }
        unknown = "no such entry can come here"
        self._checked(entry, checks.get(entry.kind, lambda _: require(False, unknown)))
        self._recorders.add(person_behind(entry))
        if entry.kind in ("seed", "correction") or "population" in entry.data.get("by", ()):
            self.noted.append(entry)

    def count(self) -> None:
        """Bring the statistics up to the entries taken."""
        if changes := [(old, self.draws[old.draw - 1]) for old in self._uncounted.values()]:
            self.state.take_values(changes, self.draws_from)
            self._uncounted = {}
            self.order.start_afresh()

    def draws_from(self, first: int) -> list[Draw]:
        return self.draws[first - 1 :]

    def _checked(self, entry: Entry, check: Callable[[Entry], None]) -> None:
        try:
            moment = datetime.fromisoformat(entry.at)
            require(moment.utcoffset() == timedelta(0), "its time is not in UTC")
            self._latest = max(self._latest, moment)
            require_types("it", entry.data, _TYPES)
            if entry.kind in _TYPES_BY_KIND:
                require_types("it", entry.data, _TYPES_BY_KIND[entry.kind])
            in_round = bool(self.order.round.left)
            self.order.round.before(entry)
            check(entry)
            self.state.note([entry])
            if entry.kind == "hand_count":
                find_pending(self.state, self.draws_from)
            if in_round != bool(self.order.round.left) or entry.kind == "round":
                self.order.start_afresh()
        except MALFORMED as error:
            raise VerificationError(f"{named(entry)} is wrong: {cause_of(error)}.") from None

    def _shape(self, entry: Entry, keys: Iterable[str], *, of_item: bool = False) -> None:
        placed = (entry.draw is not None, entry.item is not None) == (of_item, of_item)
        require(placed, f"it should name {'a draw and an item' if of_item else 'no draw or item'}")
        require_keys("it", entry.data, keys)
        named_in_words = isinstance(entry.data.get("who", ""), str)
        require(
            named_in_words or not self.state.frozen.edition.strict_entries, "it names no person"
        )

    def _seed(self, entry: Entry) -> None:
        self._shape(entry, ["seed", "who"])
        require(self.state.frozen.awaits_seed, "the audit already has a seed")
        require(entry.data["seed"] == trimmed_seed(entry.data["seed"]), "it has unseen characters")

    def _round(self, entry: Entry) -> None:
        self._shape(entry, {"sizes", *(entry.data.keys() & {"past_verdict"})})
        self.count()
        self.order.round.begin(entry)

    def _hand_count(self, entry: Entry) -> None:
        self._shape(entry, {"check", "totals", "who", *(entry.data.keys() & {"reason"})})
        self.count()
        check_count(entry, self.state)
        self.order.start_afresh()

    def _draw(self, entry: Entry) -> None:
        self._shape(entry, self.order.keys(entry.data), of_item=True)
        if not self.state.frozen.waits_after_verdict:
            self.count()  # the verdicts decide which items are drawn and which values are wanted
        self.order.check(entry, self._latest)
        self.reuse.draw(entry)
        self.draws += draws_in([entry])
        if self._population:
            self._population.note_draw(entry)

    def _drawn(self, entry: Entry) -> Draw:
        require(0 < (entry.draw or 0) <= len(self.draws), "that draw has not been made")
        draw = self.draws[(entry.draw or 0) - 1]
        require(draw.item == entry.item, f"draw {draw.draw} is item {draw.item!r}")
        return draw

    def _value(self, entry: Entry) -> None:
        noted = "by" in entry.data or self.state.frozen.edition.strict_entries
        self._shape(entry, ["value", "by"] if noted else ["value"], of_item=True)
        _require_recorder(by := entry.data.get("by", {"who": ""}), also={"who", "second"})
        draw, values = self._drawn(entry), self._values(entry.data["value"])
        self._check_fit(draw, values)
        require(values.keys().isdisjoint(draw.values), "the item already has a value")
        check_treated(draw, values)
        self.readings.value(entry, draw, values, by)
        self.reuse.value(draw, set(values), by)
        self.draws[draw.draw - 1] = draw.given(values, entry.at)
        self._uncounted.setdefault(draw.draw, draw)
        if self._population:
            self._population.note_value(entry)

    def _correction(self, entry: Entry) -> None:
        data, draw = entry.data, self._drawn(entry)
        self._shape(
            entry, {"value", "old", "reason", "who", *(data.keys() & {"outcomes"})}, of_item=True
        )
        values, old = self._values(data["value"]), self._values(data["old"])
        was_old = values.keys() == old.keys() and old.items() <= draw.values.items()
        require(was_old, "that was not the old value")
        require(all(values[name] != old[name] for name in old), "it changes nothing")
        require(data["reason"].strip(), "it gives no reason")
        self._check_fit(draw, values)
        self.count()
        check_treated(draw, values)
        check_not_late(self.state, draw, values)
        once = (*draw.withdrawn, *withdrawn_in(data))
        self.draws[draw.draw - 1] = draw.given(values, entry.at)._replace(withdrawn=once)
        outcomes = recount(self.state, draw, values, self.draws_from)
        self.order.start_afresh()
        require(
            data.get("outcomes", False) == (outcomes or False),
            "it changed the outcome from {} to {}".format(*outcomes)
            if outcomes
            else "it did not change the outcome",
        )

    def _dispute(self, entry: Entry) -> None:
        self._shape(entry, ["item", "value", "counted", "by"])
        _require_recorder(entry.data["by"], also={"who", "later_audit"})
        values, counted = (self._values(entry.data[key]) for key in ("value", "counted"))
        draw = next((it for it in reversed(self.draws) if it.item == entry.data["item"]), None)
        if draw is None:
            raise VerificationError("that was not the value that counted: the item was not drawn")
        was_held = values.keys() == counted.keys() and counted.items() <= draw.values.items()
        require(was_held, "that was not the value that counted")
        require(all(values[name] != counted[name] for name in values), "it disputes nothing")
        self.readings.dispute(draw, values, entry.data["by"])
        if "audit" in entry.data["by"]:
            self.reuse.require_source(draw, entry.data["by"], set(values))

    def _uphold(self, entry: Entry) -> None:
        self._shape(entry, ["item", "value", "reason", "who"])
        disputed = self.state.disputes.get(entry.data["item"], {})
        counted = {name: pair[0] for name, pair in disputed.items()}
        require(self._values(entry.data["value"]).items() <= counted.items(), "it was not disputed")
        require(entry.data["reason"].strip(), "it gives no reason")

    def _note(self, entry: Entry) -> None:
        self._shape(entry, {"text", "by", *(entry.data.keys() & {"heading"})}, of_item=True)
        draw = self._drawn(entry)
        _require_recorder(entry.data["by"])
        if "audit" in entry.data["by"]:
            self.reuse.require_source(draw, entry.data["by"], set())
        check_note(entry.data)

    def _title(self, entry: Entry) -> None:
        self._shape(entry, ["lines", "who"])
        check_title(entry.data, self.state)

    def _sign_off(self, entry: Entry) -> None:
        self._shape(entry, {"who", "head", *(entry.data.keys() & {"recorded_values"})})
        check_sign_off(entry.data, self.state, self._recorders)

    def _inspection(self, entry: Entry) -> None:
        self._shape(entry, ["instructions", "second_share", "who"])
        check_inspection(entry.data, self.state)

    def _reading(self, entry: Entry) -> None:
        self._shape(entry, {"value", "who", *(entry.data.keys() & {"differs"})}, of_item=True)
        draw, values = self._drawn(entry), self._values(entry.data["value"])
        self._check_fit(draw, values)
        check_treated(draw, values)
        self.readings.reading(entry, draw, values)
        self.draws[draw.draw - 1] = draw._replace(
            readings=(*draw.readings, reading_in(entry, draw.values))
        )

    def _values(self, value: Any) -> dict[str, Any]:
        rules = self.state.frozen.values
        form = "an object with values by name" if rules.named else "a plain value"
        require(isinstance(value, dict) == rules.named and value != {}, f"it should hold {form}")
        for name, given in by_name(value).items():
            checked = rules.recorded(name, rules.types[name].given(given))
            require(repr(checked) == repr(given), "its value is not in the ledger's form")
        return by_name(value)

    def _check_fit(self, draw: Draw, values: dict[str, Any]) -> None:
        """Earlier editions took such values, so their results have a doubt instead."""
        if self.state.frozen.edition.guards_meaning:
            self.state.frozen.values.check_fit(values, draw.cells)

    def _treatment(self, entry: Entry) -> None:
        step, draw = entry.data["step"], self._drawn(entry)
        settled = step in ("undone", "handed") or (step == "done" and "who" in entry.data)
        function = ["function"] if step == "done" and "function" in entry.data else []
        self._shape(entry, ["step", "who"] if settled else ["step", *function], of_item=True)
        require(draw.treatment in _STEPS_BEFORE[step], "that step cannot come next")
        if step in ("begun", "handed", "withheld"):
            if not self.state.frozen.waits_after_verdict:
                self.count()
            due = next_step(self.state, draw, past_verdict=True)
            require(due == step.replace("handed", "begun"), "the item was not due for that step")
        by_hand = draw.arm or self.state.is_rollout
        require(step != "handed" or by_hand, "the audit is no rollout")
        self.draws[draw.draw - 1] = draw._replace(treatment=step)

    def _finish(self, entry: Entry) -> None:
        self._shape(entry, ["items", "through", "who"])
        self.count()
        require(not self.state.finishing, "the rollout was already finishing")
        true = finish_data(self.state) | {"who": entry.data["who"]}
        require(canonical(entry.data) == canonical(true), "that is not what had been counted")
        self.order.start_afresh()

    def _extend(self, entry: Entry) -> None:
        budgets = {name: total for name, total in entry.data.items() if name != "who"}
        self._shape(entry, [*budgets, "who"])
        raised = raised_budgets(self.state, budgets)
        require(raised and canonical(raised) == canonical(budgets), "it raises no limit")

    def _halt(self, entry: Entry) -> None:
        self._shape(entry, ["limit"])
        state, limit = self.state, entry.data["limit"]
        possible = limit in state.budgets and not (limit == "budget" and state.frozen.singly)
        require(possible, "the plan has no such limit")
        require(state.room > 0, "the drawing had already stopped")
        if limit == "deadline":
            deadline = datetime.fromisoformat(state.budgets[limit]).replace(microsecond=0)
            require(datetime.fromisoformat(entry.at) >= deadline, "the deadline had not passed")
            return
        require(not state.frozen.awaits_seed, "the seed had not been set")
        if self._population:
            self.count()
            draws = self.order.candidates()
            if limit == "cost_budget":
                self._population.note_cost_halt(entry, state, draws)
            else:
                fit = all(state.has_room_for(len(it)) for it in draws)
                require(not fit, "the next cluster was within the budget")
