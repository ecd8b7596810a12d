"""How many items an audit is likely to take."""

import math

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
    reused: int | None = None
    """With builds_on: how many are reused besides the `median`, or within the `sample_size`.

    `median`, `percentile_90` and `counted` leave reused items out, as a budget does.
    """
    median_without_predictions: int | None = None
    """With a prediction_column: the median if the plan had none."""
    next_round: int | None = None
    """For contests: how many more to draw as one number, for a 90% chance of ending the audit."""
    next_round_chance: float | None = None
    """That chance."""
    round_sizes: dict[str, int] | None = None
    """For contests: how many more to draw for each, for about that chance. Give it to `draw`.

    With card styles, that takes far fewer cards. A contest that needs no more is left out.
    """
    round_items: int | None = None
    """How many items those sizes draw in all, within the budgets. It depends on the seed."""
    round_chance: float | None = None
    """The chance that those items, with any that are pending, end the audit."""
    sample_size: int | None = None
    """If a power was asked for: about the least `sample_size` that gives it."""
    power: float | None = None
    """The chance of confirming, with that `sample_size`."""
    mean_items: float | None = None
    """The items that such an audit takes on average, since it may stop early."""
    power_without: float | None = None
    """The chance of confirming with no `sample_size`, and as many items for a `budget`."""
    mean_items_without: float | None = None
    """The items that such an audit takes on average."""
    chance_within_budget: float
    """The chance of a verdict, or of reaching the width, within the budgets and `horizon`."""
    full_count: bool
    """Whether the supposed values tie with the claim, which only a full count can show."""
    counted: int
    size: int
    pool: int | None = None
    """How many of the `size` items can be drawn, if the population holds only a pool of them."""
    budget: int | None
    cost_budget: float | None = None
    horizon: int
    """The most items simulated: up to a million more or, for a power, the budget."""
    runs: int
    basis: str
    """What was supposed, in words."""

    @property
    def round_is_plain(self) -> bool:
        """Whether `round_sizes` draws just what `next_round` does."""
        sizes = {self.round_items, *(self.round_sizes or {}).values()}
        return self.round_sizes is None or sizes == {self.next_round}

    def __str__(self) -> str:
        if self.sample_size:
            return self._sized(self.sample_size)
        if not self.runs and not self.full_count:
            return f"The audit has {self.basis}, so it needs no more items."
        if self.full_count:
            finding = (
                f"the claim is an exact tie, so expect a full count of all {count(self.size)} "
                "items: no sample can settle a tie"
            )
            if self.pool:
                finding = "the claim is an exact tie, which no pool can settle"
        elif self.median is None:
            finding = f"the audit will most likely {self._never()}"
        else:
            finding = f"expect about {count(self.median)} items"
            finding += " to inspect" * (self.reused is not None)
            if self.counted:
                finding += f" in all ({count(self.median - self.counted)} more)"
            finding += (
                f"; 9 times in 10, at most {count(self.percentile_90)}"
                if self.percentile_90 is not None
                else f"; but at least 1 time in 10 it will {self._never()}"
            )
        chance = f" The chance of a verdict {self._within()} is {self.chance_within_budget:.0%}."
        limited = self.budget or (self.median is not None and self.chance_within_budget < 1)
        unaided = self.median_without_predictions
        without = f" Without predictions, expect about {count(unaided)}." if unaided else ""
        without = self._rounds() or without
        said = f"Supposing {self.basis}, {finding}.{self._reused()}"
        return f"{said}{without}{chance if limited else ''}"

    def _within(self) -> str:
        if self.pool and self.pool < (self.budget or math.inf):
            return f"within the pool of {count(self.pool)}"
        if self.budget:
            return f"within the budget of {count(self.budget)}"
        if self.cost_budget is not None:
            return "within the budget"
        if self.horizon < self.size:
            return f"within {count(self.horizon)} items"
        return "by the last item"

    def _rounds(self) -> str:
        which = "further" if self.counted else "first"
        plain = self.next_round and (
            f" A {which} round of {count(self.next_round)} ends the audit "
            f"{self.next_round_chance:.0%} of the time"
        )
        if self.round_sizes == {}:
            return f" The items drawn already end the audit {self.round_chance:.0%} of the time."
        if self.round_is_plain or not self.round_sizes or not self.round_items:
            return f"{plain}." if plain else ""
        sizes = "; ".join(f"{name}: {count(size)}" for name, size in self.round_sizes.items())
        cut = ", as the budget allows" * (self.round_items < max(self.round_sizes.values()))
        sized = (
            f" With a size for each ({sizes}), a {which} round takes {count(self.round_items)} "
            f"in all{cut}, and ends the audit {self.round_chance:.0%} of the time."
        )
        return f"{sized}{plain} if it is drawn as one number." if plain else sized

    def _reused(self) -> str:
        if self.reused is None:
            return ""
        if self.full_count:
            return f" Earlier audits have {count(self.reused)} of them, which would be reused."
        return (
            f" About {count(self.reused)} reused from earlier audits would count too, at no cost."
        )

    def _sized(self, sample_size: int) -> str:
        def does(power: float, items: float | None) -> str:
            chance = f"{power:.1%}" if 0.99 < power < 1 else f"{power:.0%}"
            mean = round(items or 0)
            return f"{chance} of the time, taking {count(mean)} item{'s' * (mean > 1)} on average"

        aimed, plain = self.power or 0, self.power_without or 0
        budget = count(self.budget or sample_size)
        shared = f" The checks' samples make a budget of {budget}." * (self.budget != sample_size)
        points = round(200 * math.sqrt(max(it * (1 - it) for it in (aimed, plain)) / self.runs))
        noise = f", so a chance may be out by {points} point{'s' * (points > 1)}" * bool(points)
        if self.reused is not None:
            shared += (
                f" Every count here includes reused items: about {count(self.reused)} of those."
            )
        return (
            f"Supposing {self.basis}, give a sample_size of {count(sample_size)}.{shared} The "
            f"audit then confirms {does(aimed, self.mean_items)}. With only a budget of {budget}, "
            f"it confirms {does(plain, self.mean_items_without)}. That is from "
            f"{count(self.runs)} simulated audits of each{noise}."
        )

    def _never(self) -> str:
        if self.horizon == self.pool:
            return f"use up the pool of {count(self.horizon)} rows"
        if self.horizon < self.size:
            return f"take more than {count(self.horizon)} items"
        return "end inconclusive, even after the last item"


describe_fields(ItemsEstimate, "Attributes")
