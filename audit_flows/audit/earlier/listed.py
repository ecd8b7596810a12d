"""The audits that one builds on, in words, for whoever checks it."""

from audit_flows.figures.formatting import count, outcome_words
from audit_flows.orders.earlier import EarlierAudit, EarlierAudits


def earlier_lines(earlier: EarlierAudits) -> list[tuple[str, str]]:
    """Each audit that one builds on, directly or not, with its seed and head."""

    def words(audit: EarlierAudit) -> str:
        via = "" if audit.parent is None else f", through {earlier.audits[audit.parent].name!r}"
        return (
            f"{outcome_words(audit.outcome)}, on {count(audit.places.size)} items of "
            f"{audit.population!r}{via}; seed {audit.seed!r}; head {audit.head}"
        )

    return [(audit.name, words(audit)) for audit in earlier]
