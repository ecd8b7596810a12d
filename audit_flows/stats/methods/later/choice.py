"""What takes the place of a plan's own method, if the check came later."""

from audit_flows.editions import Edition
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.methods.later.means import LaterBetting
from audit_flows.stats.methods.later.normal import LaterNormal
from audit_flows.stats.methods.later.ratios import LaterRatioBetting
from audit_flows.stats.methods.normal.normal import Normal
from audit_flows.stats.methods.ratios.ratio_betting import RatioBetting


def later_method(method: Method, seen: int, edition: Edition) -> Method:
    """All exact methods give way to betting, since the choice among them is a tuning too."""
    if isinstance(method, Normal):
        return LaterNormal().tuned(edition)
    if isinstance(method, RatioBetting):
        return LaterRatioBetting(method.width, seen=seen).tuned(edition, RatioBetting.stored_as)
    width = method.width if isinstance(method, Betting) else None
    return LaterBetting(width, seen=seen).tuned(edition)
