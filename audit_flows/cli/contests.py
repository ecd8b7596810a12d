"""Showing what a population's contests report."""

from collections.abc import Sequence

from audit_flows.cli.output import print_table, say
from audit_flows.figures.formatting import count
from audit_flows.populations.elections.instant_runoff import instant_runoff
from audit_flows.populations.elections.parts import UNNAMED
from audit_flows.populations.elections.ranks import RankRule
from audit_flows.populations.elections.reported import Reported

_LONGEST_NAME, _MOST_CHOICES = 56, 30


def print_contests(contests: Sequence[Reported], *, by_batch: bool) -> None:
    heading = "CONTEST", "CARDS", "MARGIN", "REPORTED WINNERS"
    print_table([heading, *(_contest_row(it, by_batch) for it in contests)], indent="  ")
    say()
    say("Votes by choice, to compare with the official results:")
    width = max((len(count(sum(it.votes.values()))) for it in contests), default=0)
    for contest in contests:
        say(f"  {_title(contest)}")
        ranking = contest.ranking
        for choice in ranking[:_MOST_CHOICES]:
            say(f"    {count(contest.votes[choice]):>{width}}  {choice}")
        if rest := [contest.votes[it] for it in ranking[_MOST_CHOICES:]]:
            say(f"    {count(sum(rest)):>{width}}  ({len(rest):,} more, which --json lists)")


def contest_data(contest: Reported) -> dict[str, object]:
    return {
        **{key: getattr(contest, key) for key in ("name", "seats", "cards", "ranked", "votes")},
        "winners": _ranked_winners(contest) if contest.ranked else contest.winners,
        "margin": None if contest.ranked else contest.margin,
    }


def _ranked_winners(contest: Reported) -> list[str] | None:
    """By the usual rule for overvotes and skipped ranks. A plan may give another."""
    if not contest.has_ranks or contest.seats > 1 or contest.totals or not contest.cards:
        return None
    choices = list(contest.votes)
    rankings = RankRule().numbered(contest.marks, choices)
    return [choices[instant_runoff(rankings, len(choices)).winner]] if choices else None


def _title(contest: Reported) -> str:
    name = contest.name or UNNAMED
    if contest.ranked:
        return f"{name} (first choices)"
    return f"{name} (Vote For={contest.seats})" if contest.seats > 1 else name


def _contest_row(contest: Reported, by_batch: bool) -> tuple[str, str, str, str]:
    name = UNNAMED if by_batch and not contest.name else contest.name
    cards, margin = count(contest.known_cards), contest.margin
    if len(name) > _LONGEST_NAME:  # the end of a name often tells it from the next
        name = f"{name[: _LONGEST_NAME - 28]}...{name[-25:]}"
    if contest.ranked:
        unfit = "(not auditable)" if contest.has_ranks else "(first choices only)"
        return name, cards, "ranked", "; ".join(_ranked_winners(contest) or [unfit])
    if margin == 0:
        last = contest.votes[contest.winners[-1]]
        ahead = [it for it in contest.winners if contest.votes[it] > last]
        tied = [it for it in contest.ranking if contest.votes[it] == last]
        return name, cards, "tie", "; ".join([*ahead, " or ".join(tied) if last else "(no votes)"])
    return name, cards, count(margin) if margin else "uncontested", "; ".join(contest.winners)
