"""What `estimate` supposes of a ledger, given only its net misstatement."""

import numpy as np

from audit_flows.figures.formatting import percent
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.stats.engine.simulation import Urn, values_for


def errors_one_way(check: FrozenCheck, situation: Situation, usual: Scenario) -> Scenario:
    """With no sd, the `usual` scenario puts every item on a bound, so none would be right."""
    if not usual.means or usual.by_item or situation.assumed.sd is not None:
        return usual
    mean, (low, high), size = float(usual.means[0]), check.kind.bounds, check.question.float_size
    seen = check.kind.observe(check, situation.counted).values if situation.counted else np.empty(0)
    left, ends = size - seen.size, (low, 0.0) if mean < 0 else (0.0, high)
    rest = float(np.clip((mean * size - np.where(np.isnan(seen), mean, seen).sum()) / left, *ends))
    words = (
        f"a net misstatement of {percent(mean)} of the book total, in the largest errors allowed "
        "and with none that offset (give sd or a column if some do)"
        if mean
        else "that no item is misstated (give sd or a column if errors offset)"
    )
    return Scenario(words, lambda rng: Urn(*values_for(rest, None, ends, left), rng), usual.means)
