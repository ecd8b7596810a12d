"""What the ledger keeps of the predictions for one check's items."""

from typing import Any, NamedTuple

import numpy as np

from audit_flows.stats.engine.predictions import PredictionSummary, ScoreSummary
from audit_flows.stats.numerics.sums import Floats


class ScoreScale(NamedTuple):
    """The scores that are mapped to the values' two bounds, and how those between are."""

    low: float
    high: float
    logits: bool = False
    """Whether they follow the logistic curve, and not a straight line."""

    def mapped(self, scores: Floats, bounds: tuple[float, float]) -> Floats:
        scores = np.clip(scores, self.low, self.high)
        place = _logistic(scores) if self.logits else (scores - self.low) / (self.high - self.low)
        return np.clip(bounds[0] + place * (bounds[1] - bounds[0]), *bounds)


class FrozenPredictions(NamedTuple):
    summary: PredictionSummary
    clipped: int
    """How many predictions lay outside the bounds."""
    figure: float | None = None
    """The check's figure according to the predictions, if the summary does not give it."""
    bands: tuple[int, ...] = ()
    """For an effect, how many baselines lie in each of the summary's bands."""
    scale: ScoreScale | None = None
    """Set if the predictions are scores on another scale than the values'."""

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "FrozenPredictions":
        scale = ScoreScale(**data["scale"]) if "scale" in data else None
        summary = (ScoreSummary if scale else PredictionSummary).from_data(data["summary"])
        bands = tuple(data.get("bands", ()))
        return cls(summary, data["clipped"], data.get("figure"), bands, scale)

    def data(self) -> dict[str, Any]:
        figure = {} if self.figure is None else {"figure": self.figure}
        bands = {"bands": list(self.bands)} if self.bands else {}
        scale = {"scale": self.scale._asdict()} if self.scale else {}
        return {"summary": self.summary.data(), "clipped": self.clipped, **figure, **bands, **scale}

    def within(self, predictions: Floats, bounds: tuple[float, float]) -> Floats:
        """A column's numbers, brought within the values' bounds."""
        return within(predictions, bounds, self.scale)


def _logistic(logits: Floats) -> Floats:
    """By plain arithmetic, since `exp` may differ between machines in its last bit."""
    odds = 1 + np.minimum(np.abs(logits), 50) / 256
    for _ in range(8):
        odds = odds * odds
    return np.where(logits > 0, odds, 1) / (1 + odds)


def within(predictions: Floats, bounds: tuple[float, float], scale: ScoreScale | None) -> Floats:
    return scale.mapped(predictions, bounds) if scale else np.clip(predictions, *bounds)
