"""Which ranked contests can be audited, and by which rule their cards are counted."""

from collections.abc import Mapping
from itertools import product

from audit_flows.errors import InputError
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.ranked.full_count import possible_winners
from audit_flows.kinds.contest.ranked.ranked_contest import RankedContest
from audit_flows.populations.elections.instant_runoff import instant_runoff
from audit_flows.populations.elections.marks import NO_VOTE, OVERVOTE
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.ranks import OVERVOTE_RULES, RankRule


def refuse_unfit(contest: AuditedContest) -> None:
    reported, asked = contest.reported, contest.asked
    name = f"The contest {reported.name!r}"
    if reported.seats > 1:
        raise InputError(
            f"{name} is ranked for {reported.seats} seats. Only instant runoff for one seat can be "
            "audited, and not a transferable vote; leave it out."
        )
    if contest.design != "comparison" or reported.totals:
        raise InputError(
            f"{name} is ranked, and totals cannot give its winner. Register a cast-vote record for "
            "each of its cards, or leave it out."
        )
    if not reported.has_ranks:
        raise InputError(
            f"{name} is ranked, but an earlier release registered only its first choices. Register "
            "its files again, under a new name."
        )
    for field in ("majority", "advance"):
        if getattr(asked, field) is not None:
            raise InputError(
                f"{name} is ranked, so instant runoff gives its winner; leave {field} out."
            )
    if len(reported.votes) < 2 or not reported.cards:
        raise InputError(
            f"{name} is uncontested, or on no record: no count could change its outcome. Leave it "
            "out."
        )


def refuse_unclear(contest: RankedContest) -> None:
    """The usual rule is taken unasked only if no other would elect someone else."""
    asked, rule, name = contest.asked, contest.rule, f"The contest {contest.reported.name!r}"
    winner = contest.choices[contest.runoff.winner]
    if is_write_in(winner):
        raise InputError(
            f"{name} would be won by {winner!r}, which is no candidate. Give those rankings under "
            "the names written in."
        )
    overvoted, skipping = cards_with(contest, OVERVOTE), cards_with(contest, NO_VOTE)
    overvotes = OVERVOTE_RULES if overvoted and not asked.overvote else (rule.overvote,)
    skips = [rule.skipped_ranks]
    if skipping and asked.skipped_ranks is None:
        skips += range(max(ranking.count(NO_VOTE) for ranking, _ in contest.reported.marks))
    for other in (RankRule(*it) for it in product(overvotes, skips) if it != rule):
        rankings, candidates = (
            other.numbered(contest.reported.marks, contest.choices),
            len(contest.choices),
        )
        winners = possible_winners(rankings, candidates) or [
            instant_runoff(rankings, candidates).winner
        ]
        for rival in set(winners) - {contest.runoff.winner}:
            raise InputError(
                f"{name} is won by {winner!r} or by {contest.choices[rival]!r}, according to how "
                "overvotes and skipped ranks are counted. Give the rule of its jurisdiction: "
                'overvote="stop" or "skip", and skipped_ranks, a number or "any".'
            )


def refuse_unofficial(contest: RankedContest, official: Mapping[str, int]) -> None:
    """`official` has the votes that agreed with the official results, by some rule, if any did."""

    def named(votes: Mapping[str, int]) -> dict[str, int]:
        return {it: n for it, n in votes.items() if n and not is_write_in(it)}

    name = repr(contest.reported.name)
    if not official:
        raise InputError(
            f"The records of {name} differ from its official results in every round, so their "
            "winner may not be the election's. Find out why: a file may be missing. If it is only "
            "that some are redacted, or were counted by other rules, register them again with "
            "this contest's first ranks in the table, or with the contest left out."
        )
    rounds = contest.named_rounds(contest.runoff)
    if named(official) not in map(named, [contest.reported.votes, *rounds]):
        raise InputError(
            f"If {rule_words(contest.rule)}, no round of {name} gives its official results, "
            "though one does by another rule. Give the overvote and skipped_ranks of its "
            "jurisdiction."
        )


def assumed_rules(contest: RankedContest) -> list[str]:
    name, asked, said = repr(contest.reported.name), contest.asked, []
    if not asked.overvote and (cards := cards_with(contest, OVERVOTE)):
        said.append(
            f"In {name}, an overvote is taken to end a ranking, which bears on {cards:,} records. "
            'If that is the rule, give overvote="stop"; if the count passes over it, "skip".'
        )
    if asked.skipped_ranks is None and (cards := cards_with(contest, NO_VOTE)):
        said.append(
            f"In {name}, skipped ranks are passed over, which bears on {cards:,} records. If that "
            'is the rule, give skipped_ranks="any"; if not, how many in a row are passed over.'
        )
    return said


def rule_words(rule: RankRule) -> str:
    overvote = "ends a ranking" if rule.overvote == "stop" else "is passed over"
    most = rule.skipped_ranks
    ends = (
        "a skipped rank ends it"
        if most == 0
        else f"{(most or 0) + 1} skipped ranks in a row end it"
    )
    return (
        f"an overvote {overvote}, and {'skipped ranks are passed over' if most is None else ends}"
    )


def cards_with(contest: RankedContest, entry: str) -> int:
    return sum(cards for ranking, cards in contest.reported.marks if entry in ranking)
