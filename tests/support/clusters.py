"""Audits of clusters with no store, and their chances worked out without the product."""

from fractions import Fraction
from itertools import permutations

import numpy as np

from audit_flows import MISSING, NOT_APPLICABLE, AuditPlan
from audit_flows.audit.check_state import CheckState
from audit_flows.audit.freezing import frozen_for
from audit_flows.ledger import Draw
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine.monitor import Trace


def columns_of(rows):
    def cells(name):
        return (row[name] for row in rows)

    return Columns("p", "listed", len(rows), "", list(rows[0]), {"id_column": None}, cells, str)


def orders_with_chances(weights):
    """Every order of drawing without replacement, in proportion to these weights."""
    for order in permutations(range(len(weights))):
        chance, left = Fraction(1), sum(weights)
        for place in order:
            chance, left = chance * weights[place] / left, left - weights[place]
        yield order, chance


class Clustered:
    """`clusters` is a list of lists of rows. A row has a "value", or one for each arm.

    If a plan has weights they are in the column "w". Of several checks, the first is followed.
    """

    def __init__(self, clusters, **fields):
        self.clusters = [[{"box": box} | it for it in rows] for box, rows in enumerate(clusters)]
        self.weights = [sum(row.get("w", 1) for row in rows) for rows in clusters]
        fields = {"cluster_column": "box", "seed": "1"} | fields
        plan = AuditPlan(name="a", population="p", **fields)
        columns = columns_of([row for rows in self.clusters for row in rows])
        self.check = frozen_for(plan, columns).checks[0]
        self._scale = 10 ** (self.check.chances.decimals if self.check.chances else 0)
        self._largest = max(map(len, clusters))

    def random_order(self, rng):
        return np.argsort(rng.exponential(size=len(self.weights)) / self.weights)

    def counted(self, order, arms=None, batch=10**6):
        """The check's state and its trace, once these clusters are counted."""
        draws = []
        for turn, box in enumerate(order, 1):
            rows, arm = self.clusters[box], None if arms is None else str(arms[box])
            for pick, row in enumerate(rows, turn * self._largest - len(rows) + 1):
                values = {self.check.kind.value_name: _recorded(row[arm or "value"])}
                weight = max(round(row["w"] * self._scale), 1) if "w" in row else None
                draw = Draw(len(draws) + 1, "", 0, weight, values, pick, cells=row, arm=arm)
                draws.append(draw)
        state = CheckState(self.check)
        traces = [state.count(draws[at : at + batch]) for at in range(0, len(draws), batch)]
        return state, Trace.join(traces)


def _recorded(value):
    if value is MISSING or value is NOT_APPLICABLE:
        return None if value is MISSING else "NOT_APPLICABLE"
    return value if isinstance(value, str | list) else float(value)


def valued(*clusters):
    return [[{"value": value} for value in values] for values in clusters]


def confirmed(state):
    """Even for a moment: a full count would overrule a wrong verdict."""
    monitor = state.monitor
    return any(it and it.outcome == "confirmed" for it in (monitor.verdict, monitor.overruled))
