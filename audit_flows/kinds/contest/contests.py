"""A plan's contests become checks once the population is known, which also tells their design."""

from collections.abc import Sequence
from functools import partial

from audit_flows.checks.asked import Asked
from audit_flows.checks.check_fields import SharedFields
from audit_flows.checks.plan_fields import MOST_CHECKS, PlanFields
from audit_flows.claims import Claim
from audit_flows.errors import InputError
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.contest.audited_contest import Design
from audit_flows.kinds.contest.batches import BatchCheck
from audit_flows.kinds.contest.cards import CardCheck
from audit_flows.kinds.contest.contest_check import ContestCheck
from audit_flows.kinds.contest.election import Election
from audit_flows.kinds.contest.ranked.ranked_check import RankedCheck, with_ranks
from audit_flows.kinds.contest.ranked.ranked_contest import RankedContest
from audit_flows.kinds.contest.stated_results import stated_in
from audit_flows.kinds.kind import Kind, Source
from audit_flows.labels import repeated
from audit_flows.populations.batches import Batches
from audit_flows.populations.columns import Columns
from audit_flows.populations.elections.reported import Reported


class Contests(ContestCheck):
    """The entry for contests in `KINDS`. The checks that it makes draw cards or batches."""

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return asked.plan is not None and asked.plan.contests is not None

    @classmethod
    def checks(cls, asked: Asked, source: Source) -> Sequence[Kind]:
        contests = (asked.plan and asked.plan.contests) or ()
        if source is None:
            return []
        if isinstance(source, Columns):
            size, reported = source.size, Reported.all_in(source.spec)
            by_batch = source.kind == Batches.kind
        else:
            size, reported = int(source["population"]["size"]), stated_in(source)
            by_batch = "margin_weight" in source.get("weights", {})
        design: Design = "batch comparison" if by_batch else "comparison" if reported else "polling"
        guards_meaning = asked.edition is None or asked.edition.guards_meaning
        ranked = partial(with_ranks, None if isinstance(source, Columns) else source)
        election = Election.of(contests, reported, design, guards_meaning, ranked)
        if by_batch:
            return BatchCheck.all_in(election, source)
        return [
            RankedCheck(election, it, size)
            if isinstance(it, RankedContest)
            else CardCheck(election, it, size)
            for it in election.contests
        ]

    @classmethod
    def validate_plan(cls, plan: PlanFields, checks: Sequence[Kind]) -> None:
        if (contests := plan.contests) is None:
            return
        for name in (*SharedFields.model_fields, "checks", "weight_column", "control_share"):
            given = getattr(plan, name) != PlanFields.model_fields[name].default
            if given and name not in ("name", "description"):
                raise InputError(
                    f"Contests settle what is tested, on which cards; leave {name} out."
                )
        if len(contests) > MOST_CHECKS or not any(contest.targeted for contest in contests):
            raise InputError(
                f"Give from 1 to {MOST_CHECKS:,} contests, at least one of them targeted."
            )
        if twice := repeated([contest.name for contest in contests]):
            raise InputError(f"The contest {twice!r} is given twice; give it once.")
        if plan.joint and (own := [it.name for it in contests if it.alpha]):
            raise InputError(
                f"joint shares the plan's alpha among the contests, but {own[0]!r} has a risk "
                "limit of its own. Leave out one of the two."
            )

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        return result.contest is not None
