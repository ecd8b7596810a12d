"""Saying when a ratio does not exist, or is not yet known to."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.ratios.monitor import RatioMonitor
from audit_flows.words.sentence import applying_words


@dataclass
class Existence(Tally):
    why: str

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        """The monitor holds all that this needs."""

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        assert isinstance(monitor, RatioMonitor)
        if monitor.is_defined or not monitor.observed:
            return {}
        figure = check.kind.subject(check, None).name
        if monitor.observed == check.drawable and not result.missing:
            why = self.why + applying_words(result)
            note = f"{why}, so {figure} does not exist, and no claim about it is true."
        else:
            note = f"{self.why} among the items with a value, so {figure} is not known to exist."
        return {"notes": [*result.notes, note]}
