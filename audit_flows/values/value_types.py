"""What a value may be, and its forms: as given, in the ledger, in words and as numbers."""

import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, ClassVar, TypeGuard

import numpy as np

from audit_flows.errors import InputError
from audit_flows.labels import find_label, label_key
from audit_flows.stats.engine.method import ValueKind
from audit_flows.stats.engine.question import LARGEST_BOUND
from audit_flows.stats.numerics.sums import Flags, Floats
from audit_flows.tables.cells import plain
from audit_flows.values.values import MISSING, NOT_APPLICABLE, Recorded
from audit_flows.values.wording import DOES_NOT_APPLY

YES_NO_WORDS = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}
_ROUNDING = 1e-12  # of the bounds' size: what a few steps of arithmetic in floats can lose


def is_fraction(bounds: tuple[float, float]) -> bool:
    """Whether numbers within these bounds are on the scale on which 100% and True are 1."""
    return bounds[0] >= -1 and bounds[1] <= 1


class ValueType(ABC):
    """Subclasses never see a missing value: the public methods deal with it."""

    kind: ClassVar[ValueKind]
    bounds: tuple[float, float] = (0.0, 1.0)
    """The bounds of each number. An open end is infinite."""
    categories: tuple[str, ...] = ()
    quantities: tuple[str, ...] = ()
    most_chosen: int = 1
    """How many of the `options` one value may hold."""
    in_order: ClassVar[bool] = False
    """Whether they are ranks, so that forms keep their order, and any gap between them."""
    clips: bool = False
    """Whether a number outside the bounds is recorded as it is, and counted at the nearer one."""
    takes_none: ClassVar[bool] = False
    """Whether None is a meaningful value. If not, None is refused."""

    @property
    def labels(self) -> tuple[str, ...]:
        return self.categories or self.quantities

    @property
    def numeric(self) -> bool:
        return self.kind in ("bounded", "quantities")

    @property
    def is_fraction(self) -> bool:
        return is_fraction(self.bounds)

    @property
    def accepted(self) -> tuple[float, float]:
        """The range of the numbers that may be recorded."""
        return (-math.inf, math.inf) if self.clips else self.bounds

    @property
    def options(self) -> list[str]:
        """What a dropdown offers for a value that is not numeric, besides "not found"."""
        return list(self.categories or ("yes", "no"))

    @property
    def further_options(self) -> list[str]:
        """The `options` that can follow another in one value."""
        return list(self.labels)

    @property
    def sheet_hint(self) -> str | None:
        """Instructions for filling in the value, which a worksheet shows in an extra column."""
        return None

    def recorded(self, value: object) -> Recorded:
        """Check a value, and give the ledger's form. Callers prefix errors with the item's id."""
        if value is MISSING:
            return None
        if value is NOT_APPLICABLE:
            return NOT_APPLICABLE.name
        blank = value is None or (isinstance(value, float | np.floating) and math.isnan(value))
        if blank and not self.takes_none:
            raise InputError(f"{value} is not a value; give MISSING if the item cannot be had.")
        try:
            return self._recorded(value)
        except (InputError, RecursionError):
            if isinstance(value, list | tuple | dict):
                plain(value)  # has a short message for what is nested too deep to show
            raise

    def check_fit(self, value: Any, cells: Mapping[str, Any]) -> None:
        """Refuse a value, in the ledger's form, that an item with these cells cannot have."""
        return

    def given(self, value: Recorded) -> Any:
        """A ledger's value as a user would give it."""
        if self.is_left_out(value):
            return NOT_APPLICABLE
        return MISSING if value is None else self._given(value)

    def words(self, value: Recorded) -> str:
        if self.is_left_out(value):
            return DOES_NOT_APPLY
        return "missing" if value is None else self._words(value)

    def is_left_out(self, value: Recorded) -> bool:
        """Whether a ledger's value is NOT_APPLICABLE, and not a category that is spelled so."""
        return value == NOT_APPLICABLE.name and value not in self.categories

    def is_unread(self, value: Recorded) -> bool:
        """Whether a ledger's value says nothing of what the item holds."""
        return value is None

    def is_value(self, value: Recorded) -> bool:
        """Whether a ledger's value is neither missing nor NOT_APPLICABLE."""
        return value is not None and not self.is_left_out(value)

    def left_out(self, values: Sequence[Recorded]) -> Flags | None:
        """Which of the values are NOT_APPLICABLE, or None if none is."""
        if NOT_APPLICABLE.name not in values or NOT_APPLICABLE.name in self.categories:
            return None
        return np.array([value == NOT_APPLICABLE.name for value in values])

    def cells(self, value: Any) -> list[Any]:
        """A given value on a worksheet: its own cell, and one for each quantity."""
        return [value]

    def filled(self, boxes: Sequence[str]) -> list[str]:
        """Those of a form's boxes that are not blank. A blank rank before a filled one is kept."""
        filled = [place for place, it in enumerate(boxes) if it]
        return list(boxes[: filled[-1] + 1]) if self.in_order and filled else [*filter(None, boxes)]

    def chosen(self, value: Recorded) -> list[str]:
        """Which of the `options` a ledger's value holds."""
        return [self.words(value)]

    def columns(self, values: Sequence[Recorded]) -> Floats:
        """A row for each label (or just one), with NaN for a missing item."""
        return np.array([values], dtype=float)

    def unclipped(self, values: Sequence[Recorded]) -> Floats:
        """The `columns`, with NaN too for an item that is left out."""
        if (left_out := self.left_out(values)) is not None:
            values = [None if out else it for it, out in zip(values, left_out, strict=True)]
        return self.columns(values)

    def counted(self, values: Sequence[Recorded]) -> Floats:
        """The `unclipped` columns as they count."""
        columns = self.unclipped(values)
        return np.clip(columns, *self.bounds) if self.clips else columns

    @abstractmethod
    def _recorded(self, value: object) -> Recorded: ...

    def _given(self, value: Any) -> Any:
        return value

    def _words(self, value: Any) -> str:
        return value if isinstance(value, str) else f"{value:.15g}"


class YesNo(ValueType):
    kind = "yes/no"

    def _recorded(self, value: object) -> float:
        number = YES_NO_WORDS.get(label_key(value)) if isinstance(value, str) else _as_float(value)
        if number is None or number not in (0, 1):
            raise InputError(
                f"{reprlib.repr(value)} is not a yes/no value; give True or False (or 1 or 0), "
                "MISSING if the item cannot be had, or start an audit with bounds for other "
                "numbers."
            )
        return number

    def _given(self, value: Any) -> Any:
        return {0: False, 1: True}.get(value, value)

    def _words(self, value: Any) -> str:
        return {0: "no", 1: "yes"}.get(value) or super()._words(value)  # or a probability


class Bounded(ValueType):
    kind = "bounded"

    def __init__(self, low: float | None, high: float | None, *, clips: bool = False) -> None:
        self.clips = clips
        self.bounds = -math.inf if low is None else low, math.inf if high is None else high

    def _recorded(self, value: object) -> float:
        (low, high), number = self.accepted, _as_float(value)
        if number is None or not abs(number) <= LARGEST_BOUND:
            within = "" if math.isinf(high - low) else f" from {low:.15g} to {high:.15g}"
            raise InputError(
                f"{reprlib.repr(value)} is not a number; give one{within}, or MISSING if the item "
                "cannot be had."
            )
        if low <= number <= high:
            return number
        nearest = min(max(number, low), high)
        size = max(abs(low), abs(high)) if math.isfinite(high - low) else max(abs(nearest), 1)
        slack = min(_ROUNDING * size, 1e-6 * (high - low))
        if abs(_as_shown(value, number) - nearest) > slack:  # 1 - 0.7 is 0.30000000000000004
            raise InputError(self._outside(value))
        return float(nearest) + 0.0

    def _outside(self, value: object) -> str:
        return (
            f"{value} is outside the bounds {self.bounds[0]:.15g} to {self.bounds[1]:.15g}; mend "
            "the value or, if it is right, start a new audit with wider bounds, or with clip."
        )


class Category(ValueType):
    kind = "categories"

    def __init__(self, categories: tuple[str, ...]) -> None:
        self.categories = categories

    def columns(self, values: Sequence[Recorded]) -> Floats:
        rows = {label: [float(label == other) for other in self.labels] for label in self.labels}
        blank = [math.nan] * len(self.labels)
        return np.array([blank if value is None else rows[str(value)] for value in values]).T

    def _recorded(self, value: object) -> Recorded:
        whole = isinstance(value, float) and value.is_integer()
        if whole and str(value) not in self.categories:  # a table may give the class 1 as 1.0
            value = f"{value:.0f}"
        return self.categories[find_label(value, self.categories)]


class Quantities(ValueType):
    kind = "quantities"

    def __init__(self, quantities: tuple[str, ...], each: Bounded) -> None:
        self.quantities, self.bounds, self._each = quantities, each.bounds, each
        self.clips = each.clips

    def cells(self, value: Any) -> list[Any]:
        return [None, *value.values()]

    def columns(self, values: Sequence[Recorded]) -> Floats:
        blank = [math.nan] * len(self.labels)
        return np.array([blank if value is None else value for value in values]).T

    def _recorded(self, value: object) -> list[float]:
        return [self._each._recorded(number) for number in self._in_order(value)]

    def _given(self, value: Any) -> Any:
        return dict(zip(self.labels, value, strict=True)) if isinstance(value, list) else value

    def _words(self, value: Any) -> str:
        return ", ".join(f"{name} = {number:.15g}" for name, number in self._given(value).items())

    def _in_order(self, value: object) -> list[object]:
        names = self.quantities
        if isinstance(value, Mapping):
            given = {find_label(name, names): number for name, number in value.items()}
            if len(given) == len(value) == len(names):
                return [given[column] for column in range(len(names))]
        elif _is_row(value) and len(value) == len(names):
            return list(value)
        raise InputError(
            f"{reprlib.repr(value)} does not fit the quantities; give one number for each of "
            f"{', '.join(map(repr, names))}, as a mapping or in that order."
        )


def _is_row(value: object) -> TypeGuard[Sequence[object]]:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _as_shown(value: object, number: float) -> float:
    """A 32-bit 0.3 is 0.3, and not 0.30000001192."""
    return float(str(value)) if isinstance(value, np.float32 | np.float16) else number


def _as_float(value: object) -> float | None:
    if not isinstance(value, float | int | np.bool_ | Decimal | Real):
        return None
    if isinstance(value, np.timedelta64):  # NumPy calls it an integer, in whatever unit it has
        return None
    try:
        return float(value) + 0.0  # adding zero turns -0.0 into 0.0
    except (OverflowError, ValueError):
        return None
