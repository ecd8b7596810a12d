"""Contests as checks: each assertion is a series, and a card's record is its prediction."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from audit_flows.audit.frozen.frozen_check import FrozenCheck, shared_alpha
from audit_flows.audit.frozen.predictions import FrozenPredictions
from audit_flows.elections.batch_errors import overstatements, taint
from audit_flows.elections.election import AuditedContest, Election
from audit_flows.elections.marks import Reading
from audit_flows.elections.reported import STYLE
from audit_flows.errors import InputError
from audit_flows.ledger import Draw
from audit_flows.plans.plan import AuditPlan, Check, Counts, Marks
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.predictions import PredictionSummary
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.rules import ValueRules

_MOST_COUNT = 1e9


def contest_checks(
    plan: AuditPlan, election: Election, size: int, method: Method, weights: dict[str, int] | None
) -> list[FrozenCheck]:
    """For batches, `weights` has their `total_weight`, and the `margin_weight`."""
    targeted = sum(contest.asked.targeted for contest in election.contests)
    alpha, checks = shared_alpha(plan, targeted), []
    for contest in election.contests:
        name, own = contest.reported.name, contest.reported.cards if contest.by_style else size
        _check_size(contest, size)
        check = FrozenCheck(_series(contest, size), name, method, alpha, own, contest=contest)
        if election.design == "comparison":
            check = replace(check, predictions=_recorded(contest, own))
        if election.design == "batch comparison":
            total, margin = ((weights or {})[it] for it in ("total_weight", "margin_weight"))
            check = replace(check, total_weight=total, margin_weight=margin)
        checks.append(check)
    return checks


def contest_rules(checks: Sequence[FrozenCheck]) -> ValueRules:
    """What the board records: a card's marks, or a batch's count for each choice."""
    kinds: list[Check] = []
    contests = [check.contest for check in checks if check.contest]
    for contest in contests:
        name, choices = contest.reported.name, tuple(contest.choices)
        own: dict[str, Any] = {"name": name, "value": name}
        if contest.design == "batch comparison":
            kinds.append(Counts.model_construct(**own, quantities=choices, bounds=(0, _MOST_COUNT)))
        else:
            seats = contest.reported.seats
            kinds.append(Marks.model_construct(**own, categories=choices, seats=seats))
    optional = {it.reported.name: it.listed for it in contests if not it.asked.targeted}
    return ValueRules(kinds, named=True, optional=optional)


def card_scores(contest: AuditedContest, readings: Sequence[Reading | None]) -> Floats:
    """A row for each assertion. NaN counts for the loser."""
    known: dict[str, Sequence[float]] = {}
    for reading in readings:
        if (key := str(reading)) in known:
            continue
        if reading is None or contest.counts_for_the_loser(reading):
            known[key] = [math.nan] * len(contest.margins)
        else:
            known[key] = contest.assertions.scores(contest.votes_on(reading))
    return np.array([known[str(reading)] for reading in readings], dtype=float).T


def batch_taints(check: FrozenCheck, draws: Sequence[Draw], values: Sequence[Any]) -> Floats:
    assert check.contest is not None
    contest, taints = check.contest, []
    for draw, value in zip(draws, values, strict=True):
        if value is None:
            taints.append(math.nan)
            continue
        errors = overstatements(contest, draw.cells, counts_in(contest, value))
        taints.append(taint(contest, errors, Fraction(draw.weight or 1, check.margin_weight)))
    return np.array([taints])


def counts_in(contest: AuditedContest, value: Any) -> dict[str, int]:
    """The valid votes in a recorded value."""
    if contest.design == "batch comparison":
        return dict(zip(contest.choices, map(int, value), strict=True))
    return contest.votes_on(value)


def _series(contest: AuditedContest, size: int) -> Check:
    name, assertions = contest.reported.name, contest.assertions
    fields: dict[str, Any] = {"name": name, "value": name}
    if contest.design == "batch comparison":
        return Check.model_construct(**fields, bounds=(0.0, 1.0), expected=0.0)
    leads = tuple(assertion.lead for assertion in assertions.each)
    fields |= {"quantities": leads, "bounds": tuple(map(float, assertions.bounds))}
    if contest.design == "polling":
        fields["expected"] = {a: b / size for a, b in zip(leads, contest.margins, strict=True)}
    else:
        fields["prediction_column"] = name
    if contest.by_style:
        fields["where"] = {STYLE: tuple(map(str, contest.reported.styles))}
    return Check.model_construct(**fields)


def _recorded(contest: AuditedContest, size: int) -> FrozenPredictions:
    """A card with no record of the contest is predicted as no vote."""
    marks = [*contest.reported.marks, ([], size - contest.reported.cards)]
    scores = card_scores(contest, [list(marked) for marked, _ in marks])
    counts = np.array([count for _, count in marks], dtype=float)
    summary = PredictionSummary.of([(scores, counts)], contest.assertions.bounds)
    return FrozenPredictions(replace(summary, size=size), 0)


def _check_size(contest: AuditedContest, size: int) -> None:
    reported = contest.reported
    least = max(*reported.votes.values(), -(-sum(reported.votes.values()) // reported.seats))
    least = max(least if contest.design == "polling" else reported.cards, contest.asked.cards or 0)
    if contest.design != "batch comparison" and least > size:
        raise InputError(
            f"The contest {reported.name!r} takes at least {least:,} cards, but the population "
            f"has {size:,}. Check the figures, or declare the cards cast with --total-cards."
        )
