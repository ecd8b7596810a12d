"""Reading the models' columns at the start: refusing bad cells, and saying the rest back."""

import json
import reprlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from audit_flows.checks.field_types import cell_text
from audit_flows.errors import InputError, require
from audit_flows.figures.formatting import count, ungrouped
from audit_flows.kinds.metrics.model import LIKELIER, Model, score_in
from audit_flows.labels import label_key, natural_order
from audit_flows.populations.columns import Columns
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Flags

UNREAD = -1
_MOST_LABELS = 50
_TRUE_ONES = "and add any true label that the model never gives"


class ColumnFacts(NamedTuple):
    """What the start entry keeps of a model's column, so that it can be said back."""

    scores: bool
    """Whether it holds scores or probabilities, and not only labels."""
    halves: int
    """How many probabilities are exactly a half, and so have no likelier side."""
    spellings: list[str]
    """Two ways in which it spells one category, if there are any."""
    constant: bool
    """Whether its scores are all on one side of the cutoff."""
    yes: int = 0
    """How many of its scores count as yes."""
    least: float = 0.0
    most: float = 1.0

    @classmethod
    def from_data(cls, data: Any) -> Self:
        facts = cls(**data)
        typed = (
            list(map(type, facts)) == [bool, int, list, bool, int, float, float]
            and facts.halves >= 0
        )
        spelled = list(map(type, facts.spellings)) in ([], [str, str])
        require(typed and spelled, "what it says of the model's column is malformed")
        return facts

    def words(self, model: Model) -> str:
        if not self.scores:
            return f'"{model.column}" (labels)'
        if model.cutoff is None:
            return f'"{model.column}" (probabilities: 0.5 or more is yes, as {self._yes} are)'
        return f'"{model.column}" (scores: {_cutoff(model)} or more is yes, as {self._yes} are)'

    @property
    def _yes(self) -> str:
        return count(self.yes)

    @property
    def are_fractions(self) -> bool:
        return 0 <= self.least <= self.most <= 1

    def notices(self, model: Model) -> Iterator[str]:
        column = f'the column "{model.column}"'
        if self.halves:
            yield (
                f"Probabilities of exactly 0.5 in {column} count as yes: {count(self.halves)}. For "
                "another rule, give a cutoff."
            )
        if self.spellings:
            yield 'In {}, "{}" and "{}" are read as one label.'.format(column, *self.spellings)

    def doubts(self, model: Model) -> Iterator[str]:
        """Signs of a wrong cutoff. A model that says yes to everything has a perfect recall."""
        column = f'the column "{model.column}"'
        if self.least >= 0 and 50 < self.most <= 100 and 0 < (model.cutoff or 0) < 1:
            yield (
                f"The scores in {column} run up to {self.most:g}, like percentages, but the cutoff "
                f"is {_cutoff(model)}. Start another audit, with the cutoff on their scale."
            )
        elif self.constant:
            yield (
                f"Every score in {column} is on the same side of {_cutoff(model)}, so the model "
                "gives every item the same label. Check the cutoff."
            )


def classes_in(model: Model, columns: Columns) -> NDArray[np.int64]:
    """The class that the model gives each item, or UNREAD."""
    found = map(model.class_of, columns.cells(model.column))
    return np.fromiter((UNREAD if it is None else it for it in found), np.int64, columns.size)


def read_columns(models: Sequence[Model], columns: Columns, covered: Flags) -> list[ColumnFacts]:
    """A cell of an item that is not `covered` may hold anything."""
    facts = []
    for model in models:
        classes = classes_in(model, columns)
        if len(unread := np.flatnonzero(covered & (classes == UNREAD))):
            raise _refusal(model, models, columns, covered, int(unread[0]))
        facts.append(_facts(model, columns, covered, constant=not np.ptp(classes[covered])))
    if models[0].cutoff is not None and not any(it.scores for it in facts):
        raise InputError(
            f"A cutoff turns scores into labels, but the column {models[0].column!r} holds labels "
            "already; leave the cutoff out."
        )
    if len({it.are_fractions for it in facts if it.scores}) > 1:
        first, second = (
            f"{model.column!r} runs from {it.least:g} to {it.most:g}"
            for model, it in zip(models, facts, strict=True)
        )
        raise InputError(
            f"One cutoff serves both models, but {first} and {second}. Put them on one scale, or "
            "give each model's labels."
        )
    return facts


def categories_found(models: Sequence[Model], columns: Columns, covered: Flags) -> str:
    """Advice to give the plan's categories and the models' other labels, ready to paste."""
    labels = {label_key(label): label for label in models[0].categories or ()}
    for model in models:
        for text in filter(None, map(cell_text, _cells(model, columns, covered))):
            labels.setdefault(label_key(text), text)
            if len(labels) > _MOST_LABELS:
                return "give every label as categories"
    listed = json.dumps(sorted(labels.values(), key=natural_order), ensure_ascii=False)
    return f"give categories={listed}, {_TRUE_ONES}"


def _cells(model: Model, columns: Columns, covered: Flags) -> Iterator[Any]:
    cells = columns.cells(model.column)
    return (cell for cell, inside in zip(cells, covered.tolist(), strict=True) if inside)


def _facts(model: Model, columns: Columns, covered: Flags, *, constant: bool) -> ColumnFacts:
    cells = _cells(model, columns, covered)
    if model.categories:
        spellings: dict[str, list[str]] = {}
        for text in dict.fromkeys(map(cell_text, cells)):
            spellings.setdefault(label_key(text), []).append(text)
        return ColumnFacts(
            False, 0, next((it[:2] for it in spellings.values() if it[1:]), []), False
        )
    scores = np.array([it for it in map(score_in, cells) if it is not None])
    graded = not np.isin(scores, (0, 1)).all()
    yes = int((scores >= (LIKELIER if model.cutoff is None else model.cutoff)).sum())
    least, most = np.clip([min(scores, default=0), max(scores, default=1)], -1e300, 1e300).tolist()
    if model.cutoff is None:
        halves = int((scores == LIKELIER).sum())
        return ColumnFacts(graded, halves, [], graded and constant, yes, least, most)
    if len(scores) and not graded and not 0 < model.cutoff <= 1:
        raise InputError(
            f"The column {model.column!r} holds only 0 and 1, which a cutoff of {_cutoff(model)} "
            "cannot tell apart. Leave the cutoff out or, for two models, put both on one scale."
        )
    return ColumnFacts(bool(len(scores)), 0, [], bool(len(scores)) and constant, yes, least, most)


def _refusal(
    model: Model, models: Sequence[Model], columns: Columns, covered: Flags, place: int
) -> InputError:
    cell, where = columns.kept(model.column)[place], columns.place(place + 1, model.column)
    if not cell_text(cell):
        return InputError(
            f"{where}: the model's label is blank. Fill it in, with a category such as "
            '"no answer" if the model gave none, and register the population under a new name. Or '
            "leave such items out with where."
        )
    shown, score = reprlib.repr(cell), score_in(cell)
    fraction = score is not None and not score.is_integer()
    if model.categories and fraction:
        return InputError(
            f"{where}: {shown} is not one of the categories. With categories, the column holds the "
            "model's labels. A score is for yes/no values: leave the categories out."
        )
    remedy = categories_found(models, columns, covered)
    if model.categories:
        return InputError(
            f"{where}: {shown} is not one of the categories. If it is another spelling of one, "
            f"mend it. If it is a class of its own, {remedy}."
        )
    if score is not None:
        ids = "" if fraction else f" If the numbers are classes, {remedy}."
        return InputError(
            f"{where}: {shown} is no probability. If it is a score, give a cutoff: the least score "
            f"that means yes.{ids}"
        )
    if any(score_in(it) is not None for it in _cells(model, columns, covered)):
        return columns.refusal(
            place + 1, model.column, f"{shown} is not yes, no or a number; mend it."
        )
    cutoff = "leave the cutoff out, " * (model.cutoff is not None)
    return InputError(f"{where}: {shown} is not yes, no or a number. For labels, {cutoff}{remedy}.")


def _cutoff(model: Model) -> str:
    return ungrouped(as_written(LIKELIER if model.cutoff is None else model.cutoff))
