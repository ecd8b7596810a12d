"""A plan's audit of known values, in many simulated orders."""

import numpy as np

from audit_flows.audit.opening import open_audit
from audit_flows.ledger import Draw
from tests.support.ratios import verdict_of


class Population:
    def __init__(self, plan, values):
        audit = open_audit(plan)
        [self.check], kind = audit.frozen.checks, audit.frozen.kinds[0]
        with audit.store.reading() as connection:
            columns = audit.population.columns(connection)
            self.focus = audit.frozen.order(columns).focus
            cells = {it: list(columns.cells(it)) for it in kind.cell_columns}

        def draw(n, value):
            values, own = (
                {kind.value_name: kind.value.recorded(value)},
                {it: cells[it][n] for it in cells},
            )
            return Draw(n + 1, "", n + 1, int(self.focus[n]), values, cells=own)

        self.rows = kind.observe(self.check, [draw(*it) for it in enumerate(values)]).values

    def verdicts(self, runs):
        rng = np.random.default_rng(0)
        for _ in range(runs):
            order = np.argsort(rng.exponential(size=len(self.focus)) / self.focus)
            yield verdict_of(self.check.monitor(), self.rows[:, order])
