"""The constants of aimed stakes. None bears on validity, while the shares are within 0 to 1."""

from dataclasses import astuple, dataclass

from audit_flows.errors import InputError


@dataclass(frozen=True)
class AimTuning:
    """These defaults are the tuning of every audit so far: to change one, add an edition."""

    kept_back: float = 0.03
    """The share of a claim's alpha that plays plain stakes, and so lasts past the sample size."""
    kept_back_for_interval: float = 0.1
    patience: float = 0.65
    """At 0.5 the stakes suit a level boundary, and stop early. At 1 they wait for the last item."""
    first_items: float = 0.3
    """The variance starts as if this many items had the most that the bounds allow."""
    clear_z: float = 2.0
    """Once the mean is this many standard errors above the threshold, stakes rise..."""
    kelly_share: float = 0.5
    """...to at least this share of the stake that grows fastest."""
    usual_win: float = 0.5
    """Near the goal, stakes aim to pass it with a score this many standard deviations high."""
    usual_z: float = 2.0
    """A usual stake, in units of one over the standard deviation of the sum still to come."""
    miss_caution: float = 0.5
    """How much more often predictions would miss, if the mean were lower than it seems."""
    most_on_effect: float = 3.5
    """The largest stake on an effect, in the units of `usual_z`."""
    haste: float = 0.2
    """For yes/no values: the chance of confirming that it is worth losing to save every item."""
    landslide: float = 0.03
    """The same, if the gap from the threshold is twice what the sample size is good for."""
    width_margin: float = 1.12
    """For a width: aim at this multiple of the size that a fixed sample would need..."""
    least_left: float = 0.03
    """...and at never fewer further items than this share of that."""
    rare_caution: float = 0.25
    """For a width: a bet holds back this multiple of variance over width, in case of an error..."""
    most_held_back: float = 0.2
    """...but no more than this share of its wealth."""
    boldest: float = 3.0
    """For a width: the largest stake, as a multiple of the one that grows fastest at its edge."""

    def __post_init__(self) -> None:
        shares = self.kept_back, self.kept_back_for_interval, self.patience, self.most_held_back
        if not (all(0 < each < 1e6 for each in astuple(self)) and max(shares) < 1):
            raise InputError("The betting method's tuning for a sample size is out of range.")
