"""Checking an export. Everything but the plan, the population and the values is recomputed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from audit_flows.audit.findings.result import result_of
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.errors import VerificationError, require
from audit_flows.populations.combined.parts import parts_of
from audit_flows.populations.origin import Origin
from audit_flows.populations.origin_words import figure_words, official_words
from audit_flows.reports.export import PLAIN_VERSION, stated_result
from audit_flows.results.result import AuditResult
from audit_flows.seeds import trimmed_seed
from audit_flows.tables.queries import SqlQuery
from audit_flows.tables.table import TableFile, listing
from audit_flows.verify.chain import chained
from audit_flows.verify.earlier import reuse_checks
from audit_flows.verify.entries import EntryChecker
from audit_flows.verify.export_file import ExportFile
from audit_flows.verify.given_files import GivenFiles
from audit_flows.verify.population import PopulationChecker, population_of, stated_rows
from audit_flows.verify.shapes import brief
from audit_flows.verify.start_entry import frozen_plan_of
from audit_flows.verify.verified import Verified, cautions_of, correction_of, seed_words

_Checks = dict[str, str | None]
"""For each check, None if it was made, or else the option that it needs."""


def verify_export(
    path: Path,
    source: TableFile | Sequence[TableFile] | SqlQuery | None,
    others: dict[str, Any],
    head: str | None,
    seed: str | None = None,
) -> Verified:
    """Raise VerificationError at the first thing wrong.

    `source` is the population's file or query. `others` holds any `manifest` and `official`, and
    any options of election files.
    """
    export = ExportFile(path)
    entries = chained(export.entries())
    first = next(entries, None)
    if first is None or first.kind != "start":
        raise VerificationError("Entry 1, which holds the plan, was dropped.")
    frozen = frozen_plan_of(first, export)
    parts = len(parts_of(frozen.origin))
    files = GivenFiles.of(export.population["kind"], source, others, parts) if source else None
    with population_of(export, frozen, files) as population:
        checker = EntryChecker(first, frozen, population)
        state = checker.state
        published = (1, frozen.awaits_seed) if first.hash == head else None
        for entry in entries:
            checker.take(entry)
            if entry.hash == head:
                published = entry.seq, state.frozen.awaits_seed
        require(
            export.version > PLAIN_VERSION or not state.has_left_out,
            f"Line 1 was changed: an export of version {export.version} holds no NOT_APPLICABLE.",
        )
        rows = stated_rows(export, state.drawn)
        if population:
            population.check(rows)
    if export.result and export.result.get("head") == state.head:  # or it was cut, as is said below
        checker.readings.finish()
        checker.reuse.finish()
        require(checker.order.round.is_whole, "The last round stops short of its sizes.")
    checker.count()
    result = result_of(state, checker.draws_from)
    _check_result(export.result, result, state.entries)
    require(
        export.version <= max(PLAIN_VERSION + 1, export.needed_version),  # a value may need the 4th
        f"Line 1 was changed: nothing in this export needs version {export.version}.",
    )
    order = "the order merged from all the seeds" if frozen.earlier else "the seed"
    checks: _Checks = {
        f"the hash chain of {state.entries:,} entries": None,
        "the method and its tuning against the plan": None,
        **dict.fromkeys(it.verified for it in frozen.kinds if it.verified),
        f"{result.drawn:,} draws against {order}": _unless(checker.order.redraws, "--population"),
        **reuse_checks(state),
        **_seed_checks(seed, state.frozen),
        "the verdict, by replaying the statistics": None,
        _population_words(frozen, bool(rows)): _unless(population, "--population"),
        **_earlier_checks(frozen, population),
        **_pool_checks(frozen, population),
        **_figure_checks(frozen.origin, population),
        **_head_checks(head, published, state),
    }
    if population:
        result = _allowing_for_rounding(result, checker, population)
    read = population.snapshot if population and files else None
    return Verified(
        result,
        checked=[check for check, option in checks.items() if not option],
        needs={check: option for check, option in checks.items() if option},
        cautions=cautions_of(checker, population, files),
        seed=state.frozen.plan.seed,
        seed_words=seed_words(checker, given=seed is not None),
        corrections=[correction_of(it, frozen) for it in checker.noted if it.kind == "correction"],
        origin=frozen.origin,
        read_with=read.origin.options if read else None,
        notices=read.notices if read else [],
        earlier=frozen.earlier,
    )


def _unless(done: object, option: str) -> str | None:
    return None if done else option


def _seed_checks(seed: str | None, frozen: FrozenPlan) -> _Checks:
    if seed is None:
        return {}
    require(not frozen.awaits_seed, "The audit has no seed yet, so it does not have that one.")
    require(
        frozen.seed in (seed, trimmed_seed(seed)),
        f"The audit's seed is {frozen.seed!r}, not {seed!r}. Every character counts, even a space.",
    )
    return {"the seed, against the one that you gave": None}


def _earlier_checks(frozen: FrozenPlan, population: PopulationChecker | None) -> _Checks:
    if not (names := [it.name for it in frozen.earlier if it.layout]):
        return {}
    words = f"that the rows of {listing(names, 5)} are in the population, unchanged"
    return {words: _unless(population, "--population")}


def _pool_checks(frozen: FrozenPlan, population: PopulationChecker | None) -> _Checks:
    if not frozen.pool:
        return {}
    words = f"that the seed {frozen.pool.seed!r} picks this pool of {frozen.pool.rows:,} rows"
    return {words: _unless(population, "--population")}


def _figure_checks(origin: Origin | None, population: PopulationChecker | None) -> _Checks:
    checks: _Checks = {}
    figures = dict(origin.reconciled if origin else {})
    stated = figures.pop("official", None)
    for figure in figure_words(figures).values():
        word = "" if population else "the auditor's word "
        checks[f"{word}that the population has {figure}"] = _unless(population, "--population")
    found = population.snapshot.origin.reconciled.get("official") if population else None
    if found:
        checks[f"that the votes agree with {official_words(**found)}"] = None
    if stated and (left := set(stated["contests"]) - set(found["contests"] if found else ())):
        words = official_words(stated["source"], sorted(left))
        checks[f"the auditor's word that the votes agree with {words}"] = "--official"
    return checks


def _population_words(frozen: FrozenPlan, with_columns: bool) -> str:
    costs, columns = ["costs"] * bool(frozen.plan.cost_column), ["columns"] * with_columns
    kinds = dict.fromkeys(part for kind in frozen.kinds for part in kind.population_parts)
    parts = [
        "size",
        *frozen.order().population_parts,
        *costs,
        *kinds,
        *columns,
    ]
    return f"the population's fingerprint, {', '.join(parts)} and ids"


def _head_checks(head: str | None, published: tuple[int, bool] | None, state: State) -> _Checks:
    """`published` is the entry that has the head, and whether the seed was still to come."""
    if head is None:
        return {"the published head": "--head"}
    if published is None:
        raise VerificationError(
            "No entry has the published head: this is another ledger, or it was rewritten or cut."
        )
    seq, before_seed = published
    if seq == state.entries:
        return {"the published head": None}
    if head in state.review.unchanged_heads:
        return {
            "the published head, after which there are only sign-offs": None,
            "those sign-offs, against a published head": "--head",
        }
    if before_seed:
        return {
            "the plan, against the head that was published before the seed": None,
            "the later entries, against a published head": "--head",
        }
    raise VerificationError(
        f"Entry {seq + 1} was added after the published head, which is entry {seq} of "
        f"{state.entries}. Up to there the ledger is unchanged; ask for the latest head."
    )


def _allowing_for_rounding(
    result: AuditResult, checker: EntryChecker, population: PopulationChecker
) -> AuditResult:
    """The first edition ignored the rounding of weights, which can tip a near tie."""
    state, weights = checker.state, population.weights
    if state.frozen.edition.allows_for_rounding or not weights or not weights.error:
        return result
    careful = state.uncounted()
    check = state.checks[0].frozen
    assert check.weights is not None
    careful.checks[0].frozen = replace(check, weights=check.weights._replace(error=weights.error))
    careful.count(checker.draws_from)
    found = result_of(careful)
    require(
        result.outcome not in ("confirmed", "refuted") or found.outcome == result.outcome,
        "The verdict cannot be relied on: this audit rounded its weights, and the figure is too "
        "close to the threshold for rounded weights to tell.",
    )
    if result.observed < result.size:
        return result
    figures = ("lower", "upper", "exact", "intervals", "total", "limits")  # no longer exact
    return result.model_copy(update={name: getattr(found, name) for name in figures})


def _check_result(stated: dict[str, Any] | None, result: AuditResult, entries: int) -> None:
    if stated is None:
        raise VerificationError(f"The export was cut short: what follows entry {entries} is gone.")
    require(
        stated.get("head") == result.head,
        f"The ledger ends at entry {entries}, whose hash is not the head that the export states: "
        f"entry {entries + 1} was dropped, or entries were rewritten or added.",
    )
    _compare(stated, stated_result(result), "")


def _compare(stated: Any, true: Any, name: str) -> None:
    if isinstance(true, dict) and isinstance(stated, dict):
        odd = sorted(stated.keys() ^ true.keys())
        keys = brief(listing(odd))
        require(not odd, f"The export's result was changed: {keys} was added or dropped.")
        for key in true:
            _compare(stated[key], true[key], f"{name} {key}")
        return
    close = (
        type(true) is type(stated) is float
        and math.isclose(stated, true, rel_tol=1e-6, abs_tol=1e-9)  # other machines' rounding
    )
    require(
        close or repr(stated) == repr(true),
        f"The verdict does not follow from the ledger: the export states{name} "
        f"{brief(repr(stated))}, but replaying gives {true!r}.",
    )
