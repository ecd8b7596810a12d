"""What the ledger keeps of the predictions for one check's items."""

from typing import Any, NamedTuple

from audit_flows.stats.engine.predictions import PredictionSummary


class FrozenPredictions(NamedTuple):
    summary: PredictionSummary
    clipped: int
    """How many predictions lay outside the bounds."""
    figure: float | None = None
    """The check's figure according to the predictions, if the summary does not give it."""
    bands: tuple[int, ...] = ()
    """For an effect, how many baselines lie in each of the summary's bands."""

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "FrozenPredictions":
        summary = PredictionSummary.from_data(data["summary"])
        return cls(summary, data["clipped"], data.get("figure"), tuple(data.get("bands", ())))

    def data(self) -> dict[str, Any]:
        figure = {} if self.figure is None else {"figure": self.figure}
        bands = {"bands": list(self.bands)} if self.bands else {}
        return {"summary": self.summary.data(), "clipped": self.clipped, **figure, **bands}
