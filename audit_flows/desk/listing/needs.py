"""Why an audit needs someone."""

from collections.abc import Iterator
from enum import IntEnum

from audit_flows.audit.standing import Standing


class Need(IntEnum):
    """The most pressing comes first."""

    UNREADABLE = 1
    FAILED = 2
    STOPPED = 3
    INTERRUPTED = 4
    TO_SETTLE = 5
    REFUTED = 6
    IN_DOUBT = 7
    BUDGET_SPENT = 8
    SIGN_AGAIN = 9
    SEED = 10
    PEOPLE = 11
    UNSIGNED = 12

    @property
    def words(self) -> str:
        return _SHOWN[self][0]

    @property
    def tone(self) -> str:
        """The class of its tag."""
        return _SHOWN[self][1]


_SHOWN = {
    Need.UNREADABLE: ("Cannot be read", "bad"),
    Need.FAILED: ("The last run failed", "bad"),
    Need.STOPPED: ("The last run was stopped", "bad"),
    Need.INTERRUPTED: ("A treatment to settle", "warn"),
    Need.TO_SETTLE: ("Values to settle", "warn"),
    Need.REFUTED: ("Refuted", "bad"),
    Need.IN_DOUBT: ("Result in doubt", "warn"),
    Need.BUDGET_SPENT: ("Budget spent", "warn"),
    Need.SIGN_AGAIN: ("Sign-off out of date", "warn"),
    Need.SEED: ("Waiting for its seed", ""),
    Need.PEOPLE: ("Waiting for people", ""),
    Need.UNSIGNED: ("Not signed off", "quiet"),
}


def needs_of(standing: Standing, status: str | None, by_measure: bool) -> tuple[Need, ...]:
    """`status` and `by_measure` are those of the last run, if there has been one."""
    return tuple(sorted([*_of_work(standing, status, by_measure), *_of_review(standing)]))


def _of_work(standing: Standing, status: str | None, by_measure: bool) -> Iterator[Need]:
    if standing.unfinished and status in ("failed", "stopped"):
        yield Need.FAILED if status == "failed" else Need.STOPPED
    if standing.interrupted and status != "running":
        yield Need.INTERRUPTED
    if standing.outcome == "open":
        measured = by_measure if status else standing.values_from == "measure"
        if standing.awaits_seed:
            yield Need.SEED
        elif not measured or standing.values_from == "both":
            yield Need.PEOPLE


def _of_review(standing: Standing) -> Iterator[Need]:
    ended = standing.outcome != "open"
    if standing.to_settle:  # a sign-off settles nothing
        yield Need.TO_SETTLE
    if ended and standing.sign_off == "current":  # a reviewer has accepted it as it stands
        return
    if standing.in_doubt and not standing.to_settle:
        yield Need.IN_DOUBT
    if standing.outcome in ("refuted", "budget_spent"):
        yield Need.REFUTED if standing.outcome == "refuted" else Need.BUDGET_SPENT
    if ended:
        yield Need.UNSIGNED if standing.sign_off == "none" else Need.SIGN_AGAIN
