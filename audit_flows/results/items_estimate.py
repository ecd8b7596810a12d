"""How many items an audit is likely to take."""

from pydantic import BaseModel, ConfigDict

from audit_flows.docstrings import describe_fields
from audit_flows.figures.formatting import count


class ItemsEstimate(BaseModel):
    """How many items an audit is likely to take, with those counted so far. `print` gives words.

    Examples
    --------
    >>> from audit_flows import AuditPlan, estimate_items, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> tie = estimate_items(plan, mean=0.5)
    >>> tie.median, tie.full_count
    (500, True)
    """

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    median: int | None
    """Half of all draw orders take at most this. None if that is beyond `horizon`."""
    percentile_90: int | None
    """The same for nine in ten."""
    median_without_predictions: int | None = None
    """With a prediction_column: the median if the plan had none."""
    next_round: int | None = None
    """For contests: how many more to draw, for a chance of at least 90% of ending the audit."""
    next_round_chance: float | None = None
    """That chance."""
    chance_within_budget: float
    """The chance of a verdict, or of reaching the width, within the budgets and `horizon`."""
    full_count: bool
    """Whether the supposed values tie with the claim, which only a full count can show."""
    counted: int
    size: int
    budget: int | None
    horizon: int
    """The most items simulated: all of them, unless there are over a million to go."""
    runs: int
    basis: str
    """What was supposed, in words."""

    def __str__(self) -> str:
        if not self.runs and not self.full_count:
            return f"The audit has {self.basis}, so it needs no more items."
        if self.full_count:
            finding = (
                f"the claim is an exact tie, so expect a full count of all {count(self.size)} "
                "items: no sample can settle a tie"
            )
        elif self.median is None:
            finding = f"the audit will most likely {self._never()}"
        else:
            finding = f"expect about {count(self.median)} items"
            if self.counted:
                finding += f" in all ({count(self.median - self.counted)} more)"
            finding += (
                f"; 9 times in 10, at most {count(self.percentile_90)}"
                if self.percentile_90
                else f"; but at least 1 time in 10 it will {self._never()}"
            )
        within = f"the budget of {count(self.budget)}" if self.budget else "the budget"
        chance = f" The chance of a verdict within {within} is {self.chance_within_budget:.0%}."
        limited = self.budget or (self.median and self.chance_within_budget < 1)
        unaided = self.median_without_predictions
        without = f" Without predictions, expect about {count(unaided)}." if unaided else ""
        if self.next_round:
            without = (
                f" A {'further' if self.counted else 'first'} round of {count(self.next_round)} "
                f"ends the audit {self.next_round_chance:.0%} of the time."
            )
        return f"Supposing {self.basis}, {finding}.{without}{chance if limited else ''}"

    def _never(self) -> str:
        if self.horizon < self.size:
            return f"take more than {count(self.horizon)} items"
        return "end inconclusive, even after the last item"


describe_fields(ItemsEstimate, "Attributes")
