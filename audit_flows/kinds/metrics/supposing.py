"""What `estimate` is told to suppose of a model's items."""

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.kinds.metrics.labelling import Classes, Labelling
from audit_flows.kinds.scenario import Assumptions, Situation
from audit_flows.values.rules import value_columns
from audit_flows.values.values import MISSING


def places_of(situation: Situation) -> NDArray[np.intp]:
    members = situation.members
    return np.arange(situation.order.columns.size) if members is None else members


def labels_supposed(labelling: Labelling, situation: Situation) -> tuple[str, Classes, Classes]:
    """The column of true labels, the check's items' classes in it, and those that models give."""
    columns, places = situation.order.columns, places_of(situation).tolist()
    spec = situation.assumed.column or ""
    named = value_columns(situation.rules, columns.population, columns.names, spec)
    column, true = named[labelling.value_name], []
    cells = columns.kept(column)
    for place in places:
        try:
            cell = MISSING if cells[place] is None else cells[place]
            recorded = situation.rules.recorded(labelling.value_name, cell)
        except InputError as error:
            raise InputError(f"{columns.place(place + 1, column)}: {error}") from None
        true.append(labelling.class_in(recorded))
    each = ((model, columns.kept(model.column)) for model in labelling.models)
    said = [[model.class_of(own[place]) for place in places] for model, own in each]
    return column, np.array(true, np.int64), np.array(said, np.int64)


def validate_supposed(unit: str, assumed: Assumptions, any_basis: bool) -> None:
    if assumed.sd is not None:
        raise InputError("sd applies only to values with bounds; leave it out.")
    if not any_basis:
        raise InputError(
            f"No values are counted yet, so say what to suppose: the {unit}, as the mean, or a "
            "column of true labels."
        )
