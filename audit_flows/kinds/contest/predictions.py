"""What is reported of each card: its record's scores, or the mean of its county's or batch's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.populations.columns import Columns
from audit_flows.populations.elections.reported import TOTALS
from audit_flows.stats.engine.predictions import MeansSummary, PredictionSummary
from audit_flows.stats.numerics.sums import Floats

_AT_ONCE = 4096  # a ranked contest may have a great many rankings and assertions


class CardPredictions:
    """Scores have a row for each assertion. A card of which nothing is reported scores 0."""

    def __init__(self, contest: AuditedContest) -> None:
        self._contest, self._totals = contest, contest.reported.totals

    def summary(self, size: int) -> PredictionSummary:
        contest, reported = self._contest, self._contest.reported
        marks = [*reported.marks, ([], size - reported.known_cards)]
        some = (marks[start : start + _AT_ONCE] for start in range(0, len(marks), _AT_ONCE))
        parts = chain(map(self._scored, some), [(self._means, self._cards)] if self._totals else [])
        summary = replace(PredictionSummary.of(parts, contest.assertions.bounds), size=size)
        return MeansSummary(**vars(summary), noise=self._noise(size)) if self._totals else summary

    def of_cards(self, cards: Sequence[Mapping[str, Any]]) -> Floats:
        scores = self._contest.card_scores(list(map(self._contest.record_in, cards)))
        return self._with_means(scores, np.array(list(map(self.totals_of, cards))))

    def of_all(self, columns: Columns) -> Floats:
        places: dict[Any, int] = {}
        cells = columns.cells(self._contest.reported.name)
        of_card = [places.setdefault(cell, len(places)) for cell in cells]
        scores = self._contest.card_scores([list(cell or ()) for cell in places])[:, of_card]
        return self._with_means(scores, self.totals_of_all(columns))

    def totals_of(self, cells: Mapping[str, Any]) -> int:
        """The index of the contest's totals that the card is in, or -1."""
        return self._contest.totals_by_name.get(cells.get(TOTALS, ""), -1)

    def totals_of_all(self, columns: Columns) -> NDArray[np.intp]:
        if not self._totals:
            return np.full(columns.size, -1)
        return np.array([self._contest.totals_by_name.get(it, -1) for it in columns.cells(TOTALS)])

    @cached_property
    def _cards(self) -> Floats:
        return np.array([it.cards for it in self._totals], dtype=float)

    @cached_property
    def _means(self) -> Floats:
        contest = self._contest
        each = (dict(zip(contest.choices, it.votes, strict=True)) for it in self._totals)
        sums: Floats = np.array(list(map(contest.assertions.scores, each)), dtype=float).T
        return sums / self._cards

    def _scored(self, marks: Sequence[tuple[Sequence[str], int]]) -> tuple[Floats, Floats]:
        scores = self._contest.card_scores([list(marked) for marked, _ in marks])
        return scores, np.array([cards for _, cards in marks], dtype=float)

    def _noise(self, size: int) -> tuple[float, ...]:
        """How far the cards lie from their totals' means. It only guides the stakes."""
        contest, (low, high) = self._contest, self._contest.assertions.bounds
        votes = [dict(zip(contest.choices, it.votes, strict=True)) for it in self._totals]
        return tuple(
            math.fsum(
                cards * (score - mean) ** 2
                for totals, own, mean in zip(self._totals, votes, means, strict=True)
                for score, cards in assertion.cards_by_score(own, totals.cards).items()
            )
            / (size * (high - low) ** 2)
            for assertion, means in zip(contest.assertions.each, self._means.tolist(), strict=True)
        )

    def _with_means(self, scores: Floats, totals: NDArray[np.intp]) -> Floats:
        return np.where(totals < 0, scores, self._means[:, totals]) if self._totals else scores
