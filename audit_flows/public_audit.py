"""The audit that users drive, with or without Prefect: a thin wrapper of `StoredAudit`."""

import reprlib
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from audit_flows.audit.count_tables import counts_in_table
from audit_flows.audit.entered_counts import Counts, enter_counts, warn_of_counts
from audit_flows.audit.item import Item, require_by_id
from audit_flows.audit.notes import notes_by_item
from audit_flows.audit.opening import Wrapper
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.tidying import archiving
from audit_flows.audit.tidying.deleting import remove_audit
from audit_flows.errors import InputError
from audit_flows.kinds.totals_rule import GivenCount
from audit_flows.ledger import by_person
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.elections.official import Official
from audit_flows.results.result import AuditResult
from audit_flows.store.location import StoreLike
from audit_flows.store.space import give_space_back

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Audit(Wrapper):
    """An audit that you drive yourself, with no Prefect: draw items, then record their values.

    Get one with `Audit.start` or `Audit.open`. Every call is one transaction on the store, so
    several processes may share an audit, and a crash loses nothing.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, register_population
    >>> _ = register_population("permits", range(500))
    >>> audit = Audit.start(AuditPlan(name="signed", population="permits", claim="mean > 0.5"))
    >>> while items := audit.draw(10):
    ...     result = audit.record({item.id: True for item in items})
    >>> result.outcome
    'confirmed'
    """

    @classmethod
    def start(cls, plan: AuditPlan, store: StoreLike = None) -> Self:
        """Freeze the plan and begin its audit, or resume the audit if the plan is the same.

        Parameters
        ----------
        plan : AuditPlan
            Another plan under a name that is in use is an error.
        store : path, URL or AuditStore, optional
            By default AUDIT_FLOWS_STORE, or else a file in your data folder.
        """
        if not isinstance(plan, AuditPlan):
            raise InputError(
                f"Audit.start takes an AuditPlan, not {reprlib.repr(plan)}. For an audit that has "
                "been started, use Audit.open(name)."
            )
        return cls(StoredAudit.start(plan, store))

    @classmethod
    def open(cls, name: str, store: StoreLike = None) -> Self:
        """Open an audit that has been started.

        Parameters
        ----------
        name : str
            Its plan's name.
        store : path, URL or AuditStore, optional
            As for `start`.
        """
        return cls(StoredAudit.open(name, store))

    @property
    def plan(self) -> AuditPlan:
        """The plan as it was frozen, with its seed once it has one."""
        return self._stored.plan

    def set_seed(self, seed: str, *, who: str | None = None) -> AuditResult:
        """Set the seed of a plan with `seed_later`, after publishing the result's `head`.

        Parameters
        ----------
        seed : str
            It is set once. The same again is a no-op, and another an error.
        who : str, optional
            For the ledger; your user name by default.
        """
        return self._stored.set_seed(seed, who=who)

    def run(
        self,
        measure: Callable[[Any], Any],
        *,
        max_items: int | None = None,
        batch_size: int | None = None,
        concurrency: int = 8,
        retries: int = 2,
        retry_delay_seconds: float = 0.5,
        past_verdict: bool = False,
        batched: bool = False,
        item_timeout_seconds: float | None = None,
    ) -> AuditResult:
        """Draw, measure and record until the audit ends, as `run_audit` does, but with no Prefect.

        It shows its progress on a terminal. Ctrl-C keeps every value, and the next call goes on.
        If another run holds the audit, it raises AuditError.

        Parameters
        ----------
        measure : callable
            Takes an `Item` and returns its value, MISSING, NOT_APPLICABLE or NOT_READY, which it
            may wrap in `Noted`. It may be async.
        max_items, batch_size, past_verdict
            How many items are drawn, as for `run_audit`.
        concurrency, retries, retry_delay_seconds, batched, item_timeout_seconds
            How `measure` is called, as for `run_audit`.

        Examples
        --------
        >>> from audit_flows import Audit, AuditPlan, register_population
        >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
        >>> audit = Audit.start(AuditPlan(name="signed", population="permits", claim="mean > 0.5"))
        >>> audit.run(lambda permit: permit["signed"] == "yes").outcome
        'confirmed'
        """
        from audit_flows.measuring.plain_run import run_plainly  # it imports asyncio, which is slow

        return run_plainly(
            self._stored,
            measure,
            max_items=max_items,
            batch_size=batch_size,
            past_verdict=past_verdict,
            concurrency=concurrency,
            retries=retries,
            retry_delay_seconds=retry_delay_seconds,
            batched=batched,
            item_timeout_seconds=item_timeout_seconds,
        )

    def draw(self, n: int | Mapping[str, int], *, past_verdict: bool = False) -> list[Item]:
        """Draw new items, which are committed before they are returned.

        Parameters
        ----------
        n : int or mapping
            How many. There are fewer when a budget or the population runs out. An item known to
            be absent is recorded missing, and not returned. With a cluster_column there may be
            more, since the last cluster is drawn whole.
            A mapping gives each contest, check or group that it names so many more items of its
            own, as in ``{"Mayor": 120, "Bond": 197}``. An item counts for all that cover it.
        past_verdict : bool
            Draw even after a verdict.

        Notes
        -----
        With a control group, it is then for you to treat each item whose `arm` is "treated".
        In a rollout without one, it is for you to treat them all: no wave will.
        """
        if isinstance(n, Mapping):
            return self._stored.draw_sized(n, past_verdict=past_verdict)
        return self._stored.draw(n, past_verdict=past_verdict, by_hand=True)

    def draw_round(self) -> list[Item]:
        """Draw the round that `estimate_items` gives, with a size for each contest or check.

        It ends the audit about 9 times in 10, going by the values so far. Items that are `pending`
        are part of that round, and are not returned again.
        """
        from audit_flows.estimating.drawing import draw_estimated_round  # it is slow to import

        return draw_estimated_round(self._stored)

    def finish(self, n: int | None = None, *, who: str | None = None) -> list[Item]:
        """After a rollout is confirmed: hand out the items still to treat, controls included.

        Each is handed out once, and noted as treated. No value counts from the first call on.

        Parameters
        ----------
        n : int, optional
            The most to hand out now. By default, all.
        who : str, optional
            For the ledger; your user name by default.
        """
        return self._stored.finish(n, by_hand=True, who=who)

    def pending(self) -> list[Item]:
        """The drawn items that have no value yet, in draw order."""
        return self._stored.pending()

    def record(
        self,
        values: Mapping[Any, Any],
        *,
        notes: Mapping[Any, str | None] | None = None,
        who: str | None = None,
    ) -> AuditResult:
        """Record values and notes, all or nothing, and count the values that follow on in order.

        Parameters
        ----------
        values : mapping
            From a drawn item's id to its value; MISSING if it cannot be had; NOT_APPLICABLE to
            leave it out of the claim; or NOT_READY, which leaves it pending.
            With checks, to a mapping from each name in `item.wanted` to one of those.
            The same value again is a no-op, and another is an error.
        notes : mapping, optional
            From the id of any drawn item, with a value or without, to a remark or a reference. It
            is added to the item's notes, unless you have made it before. None or NaN is no note.
        who : str, optional
            For the ledger; your user name by default.
        """
        require_by_id(values)
        checked = None if notes is None else notes_by_item(notes)
        return self._stored.record(values, by_person(who), notes=checked)

    def correct(
        self, item_id: object, value: Any, *, reason: str, who: str | None = None
    ) -> AuditResult:
        """Replace a recorded value, keeping the old one in the ledger, and count again from there.

        Parameters
        ----------
        item_id : str
            An item that has a value, or is missing.
        value
            The right value, MISSING or NOT_APPLICABLE. With checks, a mapping from names to those
            that change.
        reason, who : str
            For the ledger. `who` is your user name by default.
        """
        return self._stored.correct(item_id, value, reason=reason, who=who)

    def record_hand_count(
        self,
        contest: str,
        counts: Mapping[str, int] | Official | None,
        *,
        cards: int | None = None,
        reason: str | None = None,
        who: str | None = None,
    ) -> AuditResult:
        """Settle a contest by the totals of a full hand count, in place of the sample.

        Cards that the count does not account for could show anything, so may leave it unsettled.
        It warns of that, and of a count that looks like a slip, which puts the result in doubt.

        Parameters
        ----------
        contest : str
            One of the audit's contests, but not a ranked one.
        counts : mapping, path, DataFrame or None
            Every choice's votes, and any of "no vote", "overvote", "not on the card" and
            "someone else". Or a table of contest, choice and votes, in which rows for several
            counties are added up. None withdraws the contest's count.
        cards : int, optional
            How many cards were counted, if the lines do not tell, as with several seats.
        reason : str, optional
            It is needed to replace or withdraw a count. The same count again, with a reason, says
            that it has been checked, and lifts the doubt of a slip.
        who : str, optional
            For the ledger; your user name by default.
        """
        given: Counts
        if counts is None and cards is not None:
            raise InputError("No counts withdraws the hand count, so leave cards out.")
        if counts is None:
            given = {contest: None}
        elif isinstance(counts, Mapping):
            given = {contest: GivenCount(list(counts.items()), cards)}
        else:
            given = counts_in_table(self._stored, counts, contest, cards)
        result = enter_counts(self._stored, given, reason, who)
        warn_of_counts(result, given)
        return result

    def extend(
        self,
        budget: int | None = None,
        *,
        cost_budget: float | None = None,
        deadline: datetime | str | None = None,
    ) -> AuditResult:
        """Raise a budget or put off the deadline. The guarantee holds however often this is done.

        Parameters
        ----------
        budget, cost_budget, deadline : optional
            New totals, for any of these that the plan has.
        """
        return self._stored.extend(budget=budget, cost_budget=cost_budget, deadline=deadline)

    def settle(self, item_id: object, *, treated: bool, who: str | None = None) -> AuditResult:
        """Say whether a rollout's interrupted treatment took effect.

        Parameters
        ----------
        item_id : str
            One of the result's `unsettled`.
        treated : bool
            If not, the next wave treats it.
        who : str, optional
            For the ledger; your user name by default.
        """
        return self._stored.settle(item_id, treated=treated, who=who)

    def set_title(self, lines: Mapping[str, str | None], *, who: str | None = None) -> AuditResult:
        """Add or change the lines at the head of the report. Any others stay as they are.

        Parameters
        ----------
        lines : mapping
            From a label to its text, as in ``{"Client": "Acme", "Currency": "EUR"}``. None
            removes that line.
        who : str, optional
            For the ledger; your user name by default.
        """
        return self._stored.amend_title(lines, who)

    def sign_off(self, *, who: str | None = None, head: str | None = None) -> AuditResult:
        """Mark the audit as reviewed. Anything recorded later but a sign-off puts that out of date.

        It warns if the audit is still open, or if the reviewer also recorded values.

        Parameters
        ----------
        who : str, optional
            The reviewer; your user name by default.
        head : str, optional
            The `head` of the result or report that was reviewed. If anything has been recorded
            since, nothing is signed. By default, the audit is signed as it stands.
        """
        return self._stored.sign_off(who, head)

    def result(self) -> AuditResult:
        """Where the audit stands."""
        return self._stored.result()

    def history(self, check: str | None = None) -> list[dict[str, Any]]:
        """A row for each counted value, with the statistics after it: fit for a DataFrame.

        "notes" has the item's notes and "note_authors" their authors, each on a new line.

        Parameters
        ----------
        check : str, optional
            One of the result's `checks`. By default all of them, named in the column "check".
        """
        named = self._stored.frozen.several
        return [
            {"check": history.result.name, **row} if named else row
            for history in self._stored.histories(check)
            for row in history.rows()
        ]

    def plot(self, check: str | None = None) -> "Figure":
        """The interval against items, with the threshold and the deciding point.

        Parameters
        ----------
        check : str, optional
            One of the result's `checks`. By default all their intervals, worst first.
        """
        return self._stored.chart(check)

    def archive(self, *, even_if_open: bool = False, dry_run: bool = False) -> None:
        """Hide the audit from the lists. It is kept whole, and can be read but not added to.

        Parameters
        ----------
        even_if_open : bool
            Take an audit that has not ended. One that a run holds is always refused.
        dry_run : bool
            Change nothing, but raise if it would be refused.
        """
        archiving.archive(self._stored, even_if_open=even_if_open, dry_run=dry_run)

    def unarchive(self) -> None:
        """Bring an archived audit back."""
        archiving.unarchive(self._stored)

    def delete(
        self, *, who: str | None = None, even_if_open: bool = False, dry_run: bool = False
    ) -> None:
        """Remove the audit and its ledger for good, without asking, and give the space back.

        It leaves a mark, which the reports of its population's other audits show.

        Parameters
        ----------
        who : str, optional
            For the mark; your user name by default.
        even_if_open, dry_run : bool
            As for `archive`.
        """
        remove_audit(self._stored, who=who, even_if_open=even_if_open, dry_run=dry_run)
        if not dry_run:
            give_space_back(self._stored.store)

    def __repr__(self) -> str:
        return f"Audit({self.plan.name!r}, store={self._stored.store.label!r})"
