"""What an outcome does not mean, in plain words."""

from audit_flows.results.checks import whole_risk
from audit_flows.results.election import contests_of
from audit_flows.results.fields import ResultFields
from audit_flows.results.formatting import confidence, count, full, risk
from audit_flows.results.limits import favoured


def risk_words(result: ResultFields) -> str:
    alpha = risk(result.alpha)
    if result.checks:
        return f"{whole_risk(result)} That holds however often anyone looked along the way."
    if result.outcome in ("confirmed", "refuted"):
        if result.certain:
            return "The values seen settle the claim whatever the other items are: no risk is left."
        truth = "false" if result.outcome == "confirmed" else "true"
        supposing = f'"{result.winner}" were not the winner' if result.winner else None
        return (
            f"If {supposing or f'the claim were {truth}'}, an audit like this one would reach this "
            f"verdict in at most {alpha} of all draw orders,"
            " however often anyone looked along the way."
        )
    return (
        f"In all but {alpha} of draw orders, every interval of an audit like this one holds the "
        "true value, whenever the audit stops."
    )


def caveats(result: ResultFields) -> list[str]:
    lines = []
    if result.outcome in ("confirmed", "refuted") and not result.certain:
        lines.append(
            f"It does not mean that the verdict has a {confidence(result.alpha)} chance of being "
            "right. The risk describes the procedure, not this one population."
        )
    elif result.claim and not result.checks and result.outcome not in ("confirmed", "refuted"):
        lines.append(
            "It is no verdict, whichever way the interval leans."
            if favoured(result)
            else "It is not evidence for or against the claim: the claim is undecided."
        )
    if result.money or any(check.money for check in result.checks.values()):
        lines.append(
            "It is about gross overstatement: understatements and omissions are not bounded."
        )
    if contests_of(result):
        lines.append(
            "It is about who won, not the exact totals. It supposes that the paper was kept safe, "
            "that the manifest lists every card, and that any count of a contest's cards is right."
        )
    if result.control_share:
        lines.append(
            "It is about the average effect. It supposes that items do not affect each other, that "
            "the coin alone chose who was treated, and that an item's effect does not depend on "
            "when it was drawn."
        )
    if result.observed < result.size:
        lines.append("It says nothing about any one item that was not drawn.")
    if result.missing:
        lines.append(
            f"Missing items ({count(result.missing)}) were not ignored: each counts as the worst "
            "case for each limit."
        )
    return [
        *lines,
        "It covers only the registered population, and holds only if the values were recorded "
        "truthfully and the seed was chosen without knowing them.",
    ]


def alpha_warning(alpha: float) -> str | None:
    if alpha < 0.5:
        return None
    return (
        f"alpha is {full(alpha)}, so a verdict may be wrong {risk(alpha)} of the time. Alpha is "
        "the risk, not the confidence: for 95% confidence, start an audit with alpha 0.05."
    )
