"""Showing what a population's contests report."""

from collections.abc import Sequence

from audit_flows.cli.output import print_table
from audit_flows.figures.formatting import count
from audit_flows.populations.elections.reported import Reported

_LONGEST_NAME = 56


def print_contests(contests: Sequence[Reported], *, by_batch: bool) -> None:
    heading = "CONTEST", "CARDS", "MARGIN", "REPORTED WINNERS"
    print_table([heading, *(_contest_row(it, by_batch) for it in contests)], indent="  ")


def contest_data(contest: Reported) -> dict[str, object]:
    return {
        **{key: getattr(contest, key) for key in ("name", "seats", "cards", "ranked", "votes")},
        "winners": None if contest.ranked else contest.winners,
        "margin": None if contest.ranked else contest.margin,
    }


def _contest_row(contest: Reported, by_batch: bool) -> tuple[str, str, str, str]:
    name = "(by batch)" if by_batch else contest.name
    cards, margin = count(contest.cards), contest.margin
    if len(name) > _LONGEST_NAME:  # the end of a name often tells it from the next
        name = f"{name[: _LONGEST_NAME - 28]}...{name[-25:]}"
    if contest.ranked:
        return name, cards, "ranked", "(not auditable)"
    if margin == 0:
        last = contest.votes[contest.winners[-1]]
        ahead = [it for it in contest.winners if contest.votes[it] > last]
        tied = [it for it in contest.ranking if contest.votes[it] == last]
        return name, cards, "tie", "; ".join([*ahead, " or ".join(tied) if last else "(no votes)"])
    return name, cards, count(margin) if margin else "uncontested", "; ".join(contest.winners)
