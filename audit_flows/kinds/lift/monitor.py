"""Following a claim about a lift: each statement is one about an effect, at scales of its own."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from audit_flows.kinds.effect.monitor import EffectMonitor
from audit_flows.kinds.effect.segment import FALLING, RISING
from audit_flows.kinds.lift.interval import lift_limits, part_for
from audit_flows.kinds.lift.segment import ALIKE, LiftQuestion, LiftSegment, scales_at
from audit_flows.stats.engine.claims import ClaimEvidence, follow_statement
from audit_flows.stats.engine.intervals import Intervals
from audit_flows.stats.engine.method import WITHHELD, Withheld
from audit_flows.stats.engine.monitor import Trace
from audit_flows.stats.engine.question import Statement
from audit_flows.stats.engine.segment import Segment
from audit_flows.stats.numerics.sums import Flags, Floats, Sums


class LiftMonitor(EffectMonitor):
    follows = LiftQuestion
    question: LiftQuestion

    @property
    def segment_type(self) -> type[Segment]:
        return LiftSegment

    @property
    def enrolled_limits(self) -> Sequence[float]:
        limits: Sequence[float] | None = self.saved.get("enrolled")
        return limits or self.question.about_effect(ALIKE).bounds

    @property
    def effect(self) -> float:
        """The estimate of the effect itself, or NaN."""
        return float(self.saved.get("effect", np.nan))

    @property
    def defined(self) -> bool:
        """Whether the controls' mean is sure to be above zero."""
        return bool(self.saved.get("defined"))

    @property
    def withheld(self) -> dict[str, Withheld]:
        """On a side that the claim needs, the reason is its own test's."""
        intervals, tests = (Sums(dict(self.saved.get(it, {}))) for it in ("intervals", "claim"))
        parts = {series: part_for(intervals, ALIKE, series) for series in (RISING, FALLING)}
        for index, statement in enumerate(*self.question.answers or [()]):
            parts[statement.series] = tests.part(f"for {index}").part("method")
        sides = {"lower": parts[RISING], "upper": parts[FALLING]}
        return {side: why for side, its in sides.items() if (why := its.saved.get(WITHHELD))}

    def _intervals(self, segment: Segment, values: Floats) -> Intervals:
        assert isinstance(segment, LiftSegment)
        sums, (low, high) = Sums(self.saved).part("intervals"), self.question.bounds
        treated, control = segment.effect(ALIKE).means(sums)
        estimate = treated / np.where(control > 0, control, np.nan) - 1
        self.saved.update(effect=float((treated - control)[-1]), defined=bool(segment.defined[-1]))
        lower, upper = lift_limits(self.method, segment, sums)
        least, most = (np.clip(it, low, high)[None] for it in segment.certain_lifts())
        estimate = np.where(segment.defined, estimate, np.nan)[None]
        return Intervals.of(
            estimate, (lower[None], upper[None]), (least, most), sums, self.question
        )

    def _case(self, segment: Segment, sums: Sums, *, with_limits: bool = True) -> ClaimEvidence:
        """As for any claim: confirming needs every statement, and refuting shares alpha."""
        if not self.question.answers:
            return super()._case(segment, sums)
        assert isinstance(segment, LiftSegment)
        [statements], alpha = self.question.answers, self.question.alpha

        def follow(name: str, each: Sequence[Statement], shares: int) -> tuple[Floats, Flags]:
            found = [
                self._test(segment, sums.part(f"{name} {index}"), it, shares)
                for index, it in enumerate(each)
            ]
            return np.array([it[0] for it in found]), np.array([it[1] for it in found])

        support, true = follow("for", statements, 1)
        doubts, false = follow("against", [it.negated() for it in statements], len(statements))
        proven, ruled_out = np.logical_and.reduce(true), np.logical_or.reduce(false)
        p_value, doubts = np.where(ruled_out, 1.0, support.max(axis=0)), np.where(proven, 1, doubts)
        return ClaimEvidence(
            p_value=p_value,
            e_value=np.full(segment.length, np.nan),
            confirmed=np.where(p_value <= alpha, 0, -1),
            refuted=np.where(doubts.min(axis=0) <= alpha, doubts.argmin(axis=0), -1),
            proven=proven,
            ruled_out=ruled_out[None],
            limits=np.empty((0, segment.length)),
        )

    def _test(
        self, segment: LiftSegment, sums: Sums, statement: Statement, shares: int
    ) -> tuple[Floats, Flags]:
        """The p-value, and whether it is certain. Nothing counts while there may be no lift."""
        lift = statement.threshold if statement.series == RISING else -statement.threshold
        effect, at_zero = segment.effect(scales_at(lift)), statement._replace(threshold=Fraction(0))
        found = follow_statement(self.method, effect, sums, at_zero, shares)
        return np.where(segment.defined, found.p_value, 1.0), found.certain & segment.defined

    def _slack(self) -> float:
        return 0.0

    def _shown(self, segment: Segment, trace: Trace) -> Trace:
        assert isinstance(segment, LiftSegment)
        return super()._shown(segment.effect(ALIKE), trace)
