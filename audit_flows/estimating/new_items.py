"""How many of an audit's items no earlier audit has measured. Their values are not read."""

from collections.abc import Sequence
from itertools import accumulate, islice

import sqlalchemy as sa

from audit_flows.audit.earlier.to_inspect import reused_ahead
from audit_flows.audit.state import State
from audit_flows.ledger import Draw
from audit_flows.store.populations import StoredPopulation

_FURTHEST = 20_000  # draws to look ahead; those beyond are taken to be like the last of them


class NewItems:
    """It looks along the audit's order, until the audit would have `most` items."""

    def __init__(
        self,
        connection: sa.Connection,
        state: State,
        population: StoredPopulation,
        draws: Sequence[Draw],
        most: int,
    ) -> None:
        order = state.frozen.order(population.columns(connection))
        drawn = dict.fromkeys(it.number for it in draws)
        following = order.next_draws(state.draw_progress(drawn, past_verdict=False))
        left = min(most, state.frozen.available) - state.drawn
        following = islice(following, max(min(left, _FURTHEST), 0))
        ahead = reused_ahead(connection, state, population, following, past_verdict=False)
        self._drawn = state.drawn
        self.with_values = max(state.inspected - state.pending, 0)
        self._new = list(accumulate((not it.reused for it in ahead), initial=state.inspected))

    def reused_among(self, items: int) -> int:
        return max(items, self._drawn) - self.among(items)

    def among(self, items: int) -> int:
        """How many are new if the audit takes so many items. Those drawn already all count."""
        more, seen = max(items - self._drawn, 0), len(self._new) - 1
        if more <= seen:
            return self._new[more]
        late = seen // 10
        share = (self._new[-1] - self._new[-1 - late]) / late if late else 1
        return self._new[-1] + round(share * (more - seen))
