"""A check on a lift, run on populations with two outcomes for each item."""

from dataclasses import replace

import numpy as np

from tests.support.monitors import frozen_plan_for


def monitor_of(trial, claim, method=None, **fields):
    """`method` is a name, or a method to use in place of the plan's."""
    named = {"method": method} if isinstance(method, str) else {}
    fields = {"control_share": trial.control_share, "bounds": trial.bounds} | named | fields
    [check] = frozen_plan_for(len(trial.treated), claim=claim, **fields).checks
    question = check.question
    if trial.baseline is not None:
        question = replace(question, control=trial.monitor().question.control)
    return check.kind.monitor(question, check.method if named or not method else method)


def true_lift(trial):
    return trial.treated.mean() / trial.untreated.mean() - 1


def missed(trace, lift):
    return bool(((trace.lower > lift + 1e-12) | (trace.upper < lift - 1e-12)).any())


def delta_width(trial, items):
    """Of the 95% interval for a sample of fixed size, with the variances known."""
    one, other, share = trial.treated, trial.untreated, trial.control_share
    ratio = one.mean() / other.mean()
    variance = one.var() / (1 - share) + ratio**2 * other.var() / share
    return 2 * 1.96 * np.sqrt(variance / items) / other.mean()
