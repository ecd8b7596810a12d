"""Who or what gave an audit's values, and whether they can all be taken for one measurement."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice, permutations

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.errors import InputError
from audit_flows.ledger import Recorder, lasting_part, recorder_words
from audit_flows.tables.table import column_key
from audit_flows.values.rules import chosen_columns

Gave = tuple[Recorder, dict[str, bool]]
"""A recorder, and the names of the values that it has given, as a set that JSON can hold."""

_MOST_PEOPLE, _MOST_KEPT = 50, 100  # the state must not grow with the items
_MOST_NAMED = 5


def note_recorder(known: list[Gave], by: Recorder, values: Mapping[str, object]) -> None:
    by = lasting_part(by)
    for other, names in known:
        if other == by:
            if not values.keys() <= names.keys():
                names |= dict.fromkeys(values, True)
            return
    if len(known) < _MOST_PEOPLE or _is_automatic(by):
        known[_MOST_KEPT - 1 :] = [(by, dict.fromkeys(values, True))]


def recorders_words(known: Sequence[Gave]) -> str:
    def words(by: Recorder) -> str:
        if "who" in by:
            return f"{by['who']}, by hand" + f", in the audit {by.get('audit')}" * ("audit" in by)
        return recorder_words(by) if by else "a form, or a source that was not noted"

    each = [words(by) for by, _ in known if "population" not in by]
    more = "; and others" if each[_MOST_NAMED:] else ""
    return "; ".join(each[:_MOST_NAMED]) + more or "none is recorded yet"


def require_evidence(frozen: FrozenPlan, by: Recorder) -> None:
    for problem in _self_comparisons(frozen, by, frozen.values.types):
        raise InputError(
            f"Values cannot come from {problem}: that is what is under audit, so it would only be "
            "compared with itself. Inspect the items, with a measure or a worksheet."
        )


def recorder_doubts(frozen: FrozenPlan, known: Sequence[Gave]) -> list[str]:
    doubts = [
        f"Values were taken from {problem}. What is under audit is no evidence: audit it again "
        "under a new name, and inspect the items."
        for by, names in known
        for problem in _self_comparisons(frozen, by, names)
    ][:1]
    if pair := next(_pooled(known, versioned=bool(frozen.plan.version)), None):
        doubts.append(
            f"The values are pooled from {recorder_words(pair[0])} and from "
            f"{recorder_words(pair[1])}, so the result may be about neither. {_remedy(frozen)}"
        )
    return doubts


def recorder_notes(frozen: FrozenPlan, known: Sequence[Gave]) -> list[str]:
    """With a version, the user has said what is audited, so a mended measure raises no doubt."""
    if not frozen.plan.version:
        return list(islice(_reused_from_other_functions(known), 1))
    edited = next(_pooled(known, versioned=False), None)
    if not edited or next(_pooled(known, versioned=True), None):
        return []
    return [f"The code of {edited[0]['measure']} changed midway, within one version."]


def _reused_from_other_functions(known: Sequence[Gave]) -> Iterator[str]:
    """Each audit may have its own function, so this is no doubt."""
    automatic = [it for it in known if _is_automatic(it[0])]
    for (own, names), (reused, its) in permutations(automatic, 2):
        across = "audit" in reused and "audit" not in own and not names.keys().isdisjoint(its)
        if across and not _same(own, reused, versioned=False):
            yield (
                f"New values come from {recorder_words(own)}, and others from "
                f"{recorder_words(reused)}. The result holds only if both measure the same thing."
            )


def other_function(frozen: FrozenPlan, known: Sequence[Gave], by: Recorder) -> str | None:
    """Says so if other functions gave the values so far, and this one gave none."""
    others = [it for it in functions_among(known) if "audit" not in it]
    versioned = bool(frozen.plan.version)
    if not others or not _is_automatic(by) or any(_same(by, it, versioned) for it in others):
        return None
    return (
        f"The values so far come from {recorder_words(others[0])}, and none from "
        f"{recorder_words(lasting_part(by))}, which this run was given. {_remedy(frozen)}"
    )


def functions_among(known: Sequence[Gave]) -> list[Recorder]:
    return [it for it, _ in known if _is_automatic(it)]


def unlike_function(
    frozen: FrozenPlan, others: Sequence[Recorder], by: Recorder
) -> Recorder | None:
    """The first of the `others` that is not the function `by`."""
    return next((it for it in others if not _same(by, it, bool(frozen.plan.version))), None)


def wherever_given(known: Sequence[Gave]) -> list[Gave]:
    """The recorders, each once, without the earlier audits in which they gave their values."""
    merged: list[Gave] = []
    for by, names in known:
        note_recorder(merged, {key: it for key, it in by.items() if key != "audit"}, names)
    return merged


def treatment_doubts(treatments: Mapping[str, bool]) -> list[str]:
    """`treatments` says of each function whether it treated items that could count."""
    first, *others = [name for name, counted in treatments.items() if counted] or [""]
    if not (other := next((it for it in others if not _same_name(first, it)), None)):
        return []
    return [f"Some items were treated by {first} and some by {other}, so the result mixes the two."]


def other_treatment(treatments: Mapping[str, bool], name: str) -> str | None:
    if not treatments or any(_same_name(name, it) for it in treatments):
        return None
    return f"The rollout has tested {next(iter(treatments))}, but this wave treats with {name}."


def _is_automatic(by: Recorder) -> bool:
    return "measure" in by or "column" in by


def _remedy(frozen: FrozenPlan) -> str:
    version = "another version" if frozen.plan.version else "a version"
    return f"Start an audit under a new name, with {version}."


def _pooled(known: Sequence[Gave], *, versioned: bool) -> Iterator[tuple[Recorder, Recorder]]:
    """Pairs of different functions that gave the same value. Each check may have its own."""
    automatic = [it for it in known if _is_automatic(it[0])]
    for (one, names), (other, its) in combinations(automatic, 2):
        one_audit = one.get("audit") == other.get("audit")
        if one_audit and not names.keys().isdisjoint(its) and not _same(one, other, versioned):
            yield one, other


def _same(one: Recorder, other: Recorder, versioned: bool) -> bool:
    if "measure" not in one or "measure" not in other:
        return column_key(one.get("column", "")) == column_key(other.get("column", ""))
    names = one["measure"], other["measure"]
    if versioned and _same_name(*names) and "<lambda>" not in names[0]:
        return True
    python, _, digest = one.get("code", "").partition("/")
    its_python, _, its_digest = other.get("code", "").partition("/")
    if not python or python != its_python:  # an earlier release's, or another Python's bytecode
        return _same_name(*names)
    registered = not all("." in it for it in names)
    return digest == its_digest and (registered or _same_name(*names))


def _same_name(one: str, other: str) -> bool:
    """A script's module is `__main__` when it is run, and has its own name when it is imported."""
    script, module = sorted((one, other), key=lambda it: not it.startswith("__main__."))
    return one == other or (
        script.startswith("__main__.") and module.endswith(script.removeprefix("__main__"))
    )


def _self_comparisons(
    frozen: FrozenPlan, by: Recorder, names: Mapping[str, object]
) -> Iterator[str]:
    if (spec := by.get("column")) is None:
        return
    try:
        columns = chosen_columns(frozen.values, spec)
    except InputError:  # only a forged export can name such columns
        return
    for kind in frozen.kinds:
        column = columns[kind.value_name]
        if kind.value_name in names and (held := kind.under_audit(column)):
            yield f"the column {column!r}, which holds {held}"
