"""Contests frozen in unusual ways, and the cards that their audits take."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from audit_flows import Audit, AuditPlan, Contest
from audit_flows.audit.freezing import frozen_for
from audit_flows.audit.start import freeze
from audit_flows.editions import edition_numbered
from audit_flows.ledger import NewEntry
from audit_flows.populations.columns import Columns
from audit_flows.populations.elections.reported import STYLE, Reported, Totals
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.store.database import Store
from audit_flows.store.ledgers import create_audit

GAMMA = 1.03905
# Colorado's errors in 10,000 cards: the record's score, the paper's, and how many.
ERRORS = [(1, -1, 3.5), (1, 0, 1.5), (0, 1, 1.8), (-1, 1, 1.7)]


def frozen_contest(marks, size, alpha, seats=1, choices="", method=None, totals=None, **asked):
    """`marks` counts the records by the letters of the choices that they mark. `totals` has the
    cards and the votes of each county with no records.
    """
    votes = dict.fromkeys(choices, 0)
    for marked, count in marks.items():
        for choice in marked if len(marked) <= seats else ():
            votes[choice] = votes.get(choice, 0) + count
    totals = [Totals(name, *figures) for name, figures in (totals or {}).items()]
    for it in totals:
        votes = {
            choice: n + more for (choice, n), more in zip(votes.items(), it.votes, strict=True)
        }
    listed = [(list(marked), count) for marked, count in marks.items()]
    reported = Reported(
        "c", votes, seats, sum(marks.values()), marks=listed, styles=[1], totals=totals
    )
    plan = AuditPlan(name="a", population="p", contests=[Contest("c", **asked)], alpha=alpha)
    check = first_check(plan, size, reported)
    return replace(check, method=method) if method else check


def first_check(plan, size, *reported):
    """On cards that are never read."""
    spec = {"contests": [each.data() for each in reported]}
    columns = Columns("p", "coded", size, "", [STYLE], spec, lambda _: iter(()), str)
    return frozen_for(plan, columns).checks[0]


def started_in_edition(plan, number):
    store = Store()
    _, population = freeze(store, plan)
    with store.reading() as connection:
        frozen = frozen_for(plan, population.columns(connection), edition_numbered(number))
    create_audit(store, plan.name, population.id, NewEntry("start", None, None, frozen.data()))
    return Audit.open(plan.name)


class Race(NamedTuple):
    cards: int
    contest_cards: int
    margin: int
    limit: float

    def kinds(self, times):
        """Counts of cards by whether they hold the contest, their record and their paper."""
        loser = max(round(0.9 * self.contest_cards) - self.margin, 0) // 2
        recorded = {1: loser + self.margin, -1: loser}
        recorded[0] = self.contest_cards - sum(recorded.values())
        kinds = Counter({(True, score, score): count for score, count in recorded.items()})
        for record, paper, rate in ERRORS:
            wrong = min(round(rate * times * self.cards / 10_000), kinds[True, record, record])
            kinds.update({(True, record, paper): wrong, (True, record, record): -wrong})
        kinds[False, 0, 0] = self.cards - self.contest_cards
        return recorded, kinds


def cards_taken(race, rng, orders, times=1, styles=False, most=20_000, method=None):
    """The mean for ours and for Colorado's formula, on the same orders, stopping at `most`."""
    recorded, kinds = race.kinds(times)
    marks = {"W": recorded[1], "L": recorded[-1], "": recorded[0]}
    asked = {"cards": race.contest_cards} if styles else {}
    check = frozen_contest(marks, race.cards, race.limit, choices="WL", method=method, **asked)
    table, ends = np.array(list(kinds), dtype=float), np.cumsum(list(kinds.values()))
    most, taken = min(most, race.cards), []
    for _ in range(orders):
        order = rng.choice(race.cards, most, replace=False)
        holds, record, paper = table[np.searchsorted(ends, order, side="right")].T
        steps = math.log(1 - race.margin / race.cards / (2 * GAMMA))
        risk = np.cumsum(steps - np.log(1 - (record - paper) / (2 * GAMMA)))
        theirs = 1 + np.append(risk <= math.log(race.limit), True).argmax()
        if styles:
            record, paper = record[holds > 0], paper[holds > 0]
        monitor = Monitor(check.question, check.method)
        while not monitor.verdict and (done := monitor.observed) < len(paper):
            part = slice(done, 2 * done + 500)
            monitor.decide(paper[None, part], None, record[None, part])
        confirmed = monitor.verdict and monitor.verdict.outcome == "confirmed"
        taken.append((monitor.verdict.at if confirmed else most, min(theirs, most)))
    return np.mean(taken, axis=0)
