"""From an audit's state to its result."""

import math
from fractions import Fraction
from typing import Any

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.disputes import dispute_doubts
from audit_flows.audit.findings.contradiction import contradiction
from audit_flows.audit.findings.entered_count import with_entered_count
from audit_flows.audit.findings.figure_fields import figure_fields, number_or_none, with_totals
from audit_flows.audit.findings.left_out import left_out_findings
from audit_flows.audit.findings.notes import audit_notes, check_notes
from audit_flows.audit.findings.outlook import Outlook, outlook_of
from audit_flows.audit.findings.outlook_notes import outlook_notes, prospect_note
from audit_flows.audit.findings.parts import part_notes, parts_of_all
from audit_flows.audit.findings.times import audit_ended, check_ended, moment
from audit_flows.audit.findings.uncounted import Uncounted
from audit_flows.audit.part_tally import drawn_parts
from audit_flows.audit.recorders import recorder_doubts, recorders_words, treatment_doubts
from audit_flows.audit.review import Review
from audit_flows.audit.state import DrawsFrom, State
from audit_flows.checks.coverage import Subset
from audit_flows.figures.figure import Figures
from audit_flows.figures.result_fields import Findings, SignOff
from audit_flows.results.result import AuditResult
from audit_flows.words.audit_words import said_once

_MOST_DOUBTS = 10


def result_of(state: State, draws_from: DrawsFrom | None = None) -> AuditResult:
    """Without `draws_from`, values that wait for an earlier one are numbered, but not read."""
    frozen = state.frozen
    shown = [index for index, it in enumerate(state.checks) if _is_shown(it)]
    outlook = outlook_of(state, draws_from)
    checks = [
        _with_prospect(check_result(state, index, draws_from), state.checks[index], outlook)
        for index in shown
    ]
    result = _whole(state, checks) if frozen.several else checks[0]
    return result.model_copy(
        update={
            "more_items": outlook and outlook.more,
            "notes": [
                *result.notes,
                *part_notes(state, result.parts),
                *audit_notes(state),
                *(outlook_notes(state, outlook) if outlook else ()),
            ],
            "doubts": [
                *recorder_doubts(frozen, state.recorders),
                *treatment_doubts(state.treatments),
                *dispute_doubts(frozen.values, state.disputes, state.disputed_in),
                *result.doubts,
            ],
            "question": frozen.said_back.lines(recorders_words(state.recorders)),
            "title": {line[0]: line[1] for line in state.review.title},
            "sign_offs": _sign_offs(state.review),
        }
    )


def _sign_offs(review: Review) -> list[SignOff]:
    return [
        SignOff(**it._asdict(), recorded_values=review.recorded_values[it.who])
        for it in review.signatures
    ]


def items_counted(state: State) -> int:
    """The result's `observed`. With several checks, this counts the draws that no check awaits."""
    if not state.frozen.several:
        return state.checks[0].monitor.observed
    return state.drawn - state.pending if state.finished_after is None else state.finished_after


def _is_shown(check: CheckState) -> bool:
    return bool(check.frozen.kind.listed or check.entered) or check.monitor.observed > check.missing


def _with_prospect(result: AuditResult, check: CheckState, outlook: Outlook | None) -> AuditResult:
    if not outlook or not (prospect := outlook.prospects.get(result.name)):
        return result
    notes = [*result.notes, prospect_note(check, prospect)]
    return result.model_copy(update={"more_items": prospect.more, "notes": notes})


def check_result(state: State, index: int, draws_from: DrawsFrom | None = None) -> AuditResult:
    check, uncounted = state.checks[index], Uncounted(state, index, draws_from)
    frozen, kind, monitor = check.frozen, check.frozen.kind, check.monitor
    latest, verdict = monitor.latest, monitor.verdict
    result = AuditResult(
        **_shared(state),
        **figure_fields(frozen, monitor),
        **contradiction(check, uncounted),
        notes=[],
        name=frozen.name,
        uncounted=uncounted.size,
        weighting=state.frozen.said_back.weightings[kind],
        outcome=check.sample_outcome(state.can_go_on(check)),
        decided_at=verdict and verdict.at,
        ended_at=moment(check_ended(state, check)),
        observed=monitor.observed,
        drawn=check.drawn,
        reused=sum(reused for _, reused in check.part_draws),
        parts=drawn_parts(frozen, check.part_draws),
        pending=check.pending,
        missing=check.missing if state.frozen.several or state.finishing else state.missing,
        not_applicable=check.not_applicable,
        p_value=number_or_none(latest.p_value[0]),
        e_value=_e_value(state, check),
        certain=monitor.certain,
        description=kind.description,
        subset=kind.subset.words(frozen.group),
        size=frozen.drawable,
        claim=kind.claim.text if kind.claim else None,
        width=kind.width,
        sample_size=frozen.sample_size,
        alpha=frozen.alpha,
        method=frozen.method.name,
        approximate=frozen.method.approximate,
        came_later=frozen.method.later,
    )
    for arrangement in frozen.arrangements:
        result = result.model_copy(update=arrangement.counts(check.whole_draws, monitor))
    if check.not_applicable:
        result = result.model_copy(update=left_out_findings(result))
    for tally in check.tallies:
        result = result.model_copy(update=tally.findings(frozen, monitor, result))
        if uncounted.readable:
            result = result.model_copy(update=tally.with_uncounted(frozen, uncounted, result))
    figures = Figures(result, kind.claim, kind.words.total_unit)
    changes: Findings = {"notes": [*check_notes(check, figures), *result.notes]}
    changes["parts"] = [part for part in result.parts if part.size]
    if frozen.edition.paired_limits and (pair := figures.paired):
        on_total = figures.claimed is figures.total
        changes["limits"] = pair if on_total else with_totals(frozen, monitor, pair, figures.label)
    result = result.model_copy(update=changes)
    return with_entered_count(check, result) if check.entered else result


def _e_value(state: State, check: CheckState) -> float | None:
    """An e-value is valid only if what stopped the counting did not depend on the next item.

    So no e-value is given once the next item's cost has stopped the drawing, or that item was
    passed over for another check's quota, or while a cluster is partly counted. A check that no
    longer waits for values keeps the e-value from its verdict, since late values may be unlike the
    others.

    So does one that builds on earlier audits. Its drawing stops before the next item that they
    lack, and which item that is depends on its part, and on values that they saw later.
    """
    if check.frozen.method.later:
        return None
    if state.frozen.earlier:
        return check.e_at_verdict if check.decided else None
    if check.decided and not state.frozen.waits_after_verdict:
        return check.e_at_verdict
    peeked = state.peeked or (check.passed and check.frozen.sample_size)
    peeked = peeked or check.frozen.to_follow(check.counted_through)
    return None if peeked else number_or_none(check.monitor.latest.e_value[0])


def _shared(state: State) -> dict[str, Any]:
    plan = state.frozen.plan
    return {
        "population": plan.population,
        "started_at": moment(state.started_when),
        "budget": state.budgets.get("budget"),
        "cost_spent": float(Fraction(state.spent)) if plan.cost_column else None,
        "treated": state.treated,
        "unsettled": state.unsettled,
        "head": state.head,
        "control_share": plan.control_share,
        "finishing": state.finishing,
        "pool": state.frozen.pool and state.frozen.pool.rows,
    }


def _whole(state: State, checks: list[AuditResult]) -> AuditResult:
    """Combine the checks' results. Confirming them all is no likelier than confirming any one."""
    plan, outcome = state.frozen.plan, state.outcome
    targeted = [check for check in state.checks if check.frozen.kind.targeted]
    claiming = {check.frozen.name for check in targeted if check.frozen.question.answers}
    claims = [it for it in checks if it.name in claiming]
    names = {check.frozen.name for check in targeted}
    judged = [it for it in checks if it.name in names]
    shares, alpha = len(targeted) if plan.joint else 1, state.frozen.alpha
    # A check with a lower risk of its own needs a p-value that is lower in proportion.
    p_values = [(it.p_value or 0) * (1 if plan.joint else alpha / it.alpha) for it in claims]
    e_values = [it.e_value for it in claims if it.e_value is not None]
    refuted = any(it.certain for it in claims if it.outcome == "refuted")
    approximate = any(it.approximate for it in checks)
    result = AuditResult(
        **_shared(state),
        notes=[],
        name=plan.name,
        outcome=outcome,
        decided_at=_decided_at(state, targeted),
        ended_at=moment(audit_ended(state)),
        observed=items_counted(state),
        drawn=state.drawn,
        reused=state.reused,
        parts=parts_of_all(state, checks),
        pending=state.pending,
        missing=_missing(state, checks),
        not_applicable=state.left_out_items,
        **_clipping(checks),
        estimate=None,
        lower=-math.inf,
        upper=math.inf,
        p_value=min(max(p_values) * shares, 1) if claims else None,
        e_value=min(e_values) if 0 < len(e_values) == len(claims) and not state.peeked else None,
        winner=None,
        limits=[],
        certain=refuted
        if outcome == "refuted"
        else outcome == "confirmed" and all(it.certain for it in claims),
        figure="",
        intervals={},
        total=None,
        checks={check.name: check for check in checks},
        joint=plan.joint,
        guardrails=[check.frozen.name for check in state.guardrails],
        contradicted=any(it.contradicted for it in judged),
        doubts=said_once((it.name, doubt) for it in judged for doubt in it.doubts)[:_MOST_DOUBTS],
        description=plan.description,
        subset=Subset(plan.where, labels_only=not state.frozen.edition.compares).words(None),
        weighting=state.frozen.said_back.weighting,
        size=state.frozen.drawable,
        claim=plan.claim if claims else None,
        width=plan.width,
        sample_size=None if plan.checks else plan.sample_size,
        alpha=state.frozen.alpha,
        method=", ".join(dict.fromkeys(check.method for check in checks)),
        approximate=approximate,
        came_later=any(it.came_later for it in checks),
    )
    for arrangement in state.frozen.checks[0].arrangements:
        result = result.model_copy(update=arrangement.counts(state.whole_draws, None))
    return result.model_copy(update=state.frozen.kinds[0].audit_findings(checks))


def _clipping(checks: list[AuditResult]) -> Findings:
    counts, bounds = [it.clipped for it in checks], {it.clipped_to for it in checks}
    if bounds == {None}:
        return {}
    shared = bounds.pop() if len(bounds) == 1 else None
    return {"clipped": sum(filter(None, counts)), "clipped_to": shared}


def _missing(state: State, checks: list[AuditResult]) -> int:
    if state.finishing:
        return max(it.missing for it in checks)
    return state.missing_items if state.frozen.edition.consistent_figures else state.missing


def _decided_at(state: State, targeted: list[CheckState]) -> int | None:
    if stopping := state.guardrails:
        return min(check.decided_by or 0 for check in stopping)
    ended = all(check.decided and not check.settled_by_totals for check in targeted)
    return max(check.decided_by or 0 for check in targeted) if ended else None
