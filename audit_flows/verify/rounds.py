"""Checking that a round's draws are just those that its sizes ask for."""

from audit_flows.audit.rounds import Sizes
from audit_flows.audit.state import State
from audit_flows.errors import require
from audit_flows.ledger import Entry
from audit_flows.verify.shapes import brief


class RoundChecker:
    def __init__(self, state: State) -> None:
        self._state = state
        self._past_verdict = False
        self.left: Sizes = {}
        """What the checks have still to draw in the round that is under way, if one is."""

    def begin(self, entry: Entry) -> None:
        """The state's values must have been counted."""
        state, sizes = self._state, entry.data["sizes"]
        why = state.why_no_sizes
        require(not why, f"the audit takes no sizes, because {why}")
        require(not state.frozen.awaits_seed, "the seed had not been set")
        require(state.room, "the budget was already spent")
        require(sizes, "it gives no sizes")
        require(entry.data.get("past_verdict", True), "its past_verdict is not true")
        self._past_verdict = "past_verdict" in entry.data
        undrawn = state.undrawn(self._past_verdict)
        places = {state.checks[index].frozen.name: index for index in undrawn}
        for name, size in sizes.items():
            require(name in places, f"{brief(repr(name))} is no check that wanted items")
            most = undrawn[places[name]]
            require(
                type(size) is int and 0 < size <= most,
                f"the size for {name!r} is not a whole number from 1 to {most:,}",
            )
        self.left = {places[name]: size for name, size in sizes.items()}

    def draw(self, entry: Entry) -> None:
        covering = self._state.frozen.coverage.of(entry.data.get("cells", {}))
        require(self.left.keys() & covering, "its round had no size left for this item's checks")
        as_round = ("past_verdict" in entry.data) == self._past_verdict
        require(as_round, "it differs from its round in being past the verdict")
        left = ((index, size - (index in covering)) for index, size in self.left.items())
        self.left = {index: size for index, size in left if size}

    def before(self, entry: Entry) -> None:
        """A round is drawn at once, so only its draws, and what stops them, come within it."""
        own = (
            entry.kind == "draw"
            or (entry.kind == "halt" and entry.data.get("limit") == "cost_budget")
            or (entry.kind == "value" and entry.data.get("by") == {"population": "absent"})
        )
        if not (own and self._state.room):
            require(self.is_whole, "the round before it stops short of its sizes")
            self.left = {}

    @property
    def is_whole(self) -> bool:
        """Whether the last round has all its draws, or all that the budgets allowed."""
        return not (self.left and self._state.room)
