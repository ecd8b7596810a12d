"""The statistics after every counted value, replayed from the ledger."""

from audit_flows.audit.books import Session
from audit_flows.audit.findings import limit_paths, result_of
from audit_flows.audit.state import State
from audit_flows.ledger import draws_in
from audit_flows.results.history import History
from audit_flows.stats.monitor import Trace


def history_of(session: Session) -> History:
    terms = session.state.terms
    fresh = State(terms)
    ids, values, traces = [], [], []
    for draws, trace in fresh.counting(draws_in(session.ledger.by_draw())):
        ids += [draw.item for draw in draws]
        values += [draw.value for draw in draws]
        traces.append(trace)
    trace = Trace.join(traces or [Trace(*(part[..., :0] for part in fresh.monitor.latest))])
    limits = limit_paths(terms, fresh.monitor.verdict, trace.limits)
    scale = terms.float_scale if terms.claim and terms.claim.on_total else 1.0
    return History(terms.plan, result_of(session.state), ids, values, trace, limits, scale)
