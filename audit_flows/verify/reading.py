"""Reading the population's files as the audit did.

A reading is right if it gives the audit's fingerprint, so several may be tried.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.errors import InputError, VerificationError
from audit_flows.populations.coded import CODED
from audit_flows.populations.elections.reported import TOTALS
from audit_flows.populations.files import AS_ITEMS
from audit_flows.populations.origin_words import amount_words
from audit_flows.populations.pooling import take_pool
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.source_options import EACH_FILE, OTHER_FILES
from audit_flows.tables.earlier_rules import Rules, earlier_rules
from audit_flows.verify.given_files import GivenFiles, Options, merged

_OF_THE_FORMAT = {"sheet", "encoding", "delimiter", "decimal", "header_row", EACH_FILE}
"""The options that a file no longer needs once it has been saved in another format."""


class Reading(NamedTuple):
    snapshot: Snapshot
    caution: str | None = None
    """Set if only an earlier release reads the files so."""


class _Attempt(NamedTuple):
    options: Options
    rules: Rules = Rules.TODAY


@contextmanager
def audited_reading(
    files: GivenFiles, frozen: FrozenPlan, id_column: str | None
) -> Iterator[Reading]:
    failures: list[Snapshot | InputError] = []
    for attempt in _attempts(files, frozen):
        with ExitStack() as stack:
            try:
                with earlier_rules(attempt.rules):
                    source = files.source(attempt.options, frozen.size)
                    snapshot = stack.enter_context(take_pool(source, id_column, frozen.pool))
            except InputError as error:
                failures.append(error)
                continue
            if is_audited(snapshot, files.kind, frozen):
                changed = attempt.rules is Rules.FIRST
                yield Reading(snapshot, _caution(failures[0], snapshot) if changed else None)
                return
            failures.append(snapshot)
    if files.official and isinstance(failures[0], InputError):
        with audited_reading(replace(files, official=None), frozen, id_column):
            raise VerificationError(
                "These are the files that were audited, but they could not be reconciled with "
                f"the official results. {failures[0]}"
            )
    raise _refusal(failures, files, frozen)


def is_audited(snapshot: Snapshot, kind: str, frozen: FrozenPlan) -> bool:
    found = snapshot.kind, snapshot.fingerprint, snapshot.size
    return found == (kind, frozen.fingerprint, frozen.size)


def mismatch_words(snapshot: Snapshot, frozen: FrozenPlan) -> str:
    return (
        f"That is not the population that was audited: it has {snapshot.size:,} items and the "
        f"fingerprint {snapshot.fingerprint}, while entry 1 has {frozen.size:,} and "
        f"{frozen.fingerprint}."
    )


def _attempts(files: GivenFiles, frozen: FrozenPlan) -> list[_Attempt]:
    typed = files.typed
    # Records read without rankings or imprinted ids lack detail, but are not misread.
    sound = [Rules.TODAY, *[Rules.BEFORE_RANKINGS] * (files.kind == CODED)]
    if frozen.origin:
        recorded = frozen.origin.options
        if recorded.get(AS_ITEMS):
            return [_Attempt(recorded)]
        return [_Attempt(it, rules) for it in options_to_try(recorded, typed) for rules in sound]
    earlier = [typed]
    if not frozen.edition.finds_totals_rows and "totals" not in typed:
        earlier += [typed | {"totals": "keep"}, typed | {"totals": "drop"}]
    return [*(_Attempt(typed, it) for it in sound), *(_Attempt(it, Rules.FIRST) for it in earlier)]


def options_to_try(recorded: Options, typed: Options) -> list[Options]:
    each = [merged(it, typed) for it in (recorded, _without_format(recorded), {})]
    return [it for place, it in enumerate(each) if it not in each[:place]]


def _without_format(options: Options) -> Options:
    return {
        name: _without_format(value) if name in OTHER_FILES else value
        for name, value in options.items()
        if name not in _OF_THE_FORMAT
    }


def _caution(today: Snapshot | InputError, audited: Snapshot) -> str:
    if isinstance(today, InputError):
        reason = f"This release refuses the file: {today}"
    else:
        notices = "".join(f" {it}" for it in today.notices if it not in audited.notices)
        reason = f"This release reads it otherwise: {_difference(today, audited)}.{notices}"
    return (
        "The file is the audit's population only as an earlier release read it, so the verdict may "
        f"be about the wrong thing. {reason}"
    )


def _difference(today: Snapshot, audited: Snapshot) -> str:
    found = [f"{today.size:,} items, not {audited.size:,}"] * (today.size != audited.size)
    for column, total in today.origin.totals.items():
        if (old := audited.origin.totals.get(column, total)) != total:
            found.append(f"{column!r} comes to {amount_words(total)}, not {amount_words(old)}")
    votes = today.spec.get("contests") != audited.spec.get("contests")
    return "; ".join(found) or ("the contests or votes differ" if votes else "some cells differ")


def _refusal(
    failures: list[Snapshot | InputError], files: GivenFiles, frozen: FrozenPlan
) -> Exception:
    first, read = failures[0], [it for it in failures if isinstance(it, Snapshot)]
    if not read:
        assert isinstance(first, InputError)
        return first
    if files.kind == CODED and not files.manifest:
        return VerificationError(
            "Those records alone are not the population that was audited. If it had a manifest, "
            "give it as --manifest."
        )
    if TOTALS in frozen.cell_columns and files.kind == CODED and not files.only_totals:
        return VerificationError(
            "Those records alone are not the population that was audited. Some of its cards had "
            "only totals: give them as --only-totals."
        )
    words = [mismatch_words(read[0], frozen)]
    if frozen.pool:
        words.append("A pool is checked against all the source's rows, as they were at the time.")
    if not frozen.origin:
        words.append("If it is the file, repeat the options that it was read with.")
    if isinstance(first, InputError):
        how = "With the recorded options" if frozen.origin else "By this release's rules"
        words.append(f"{how} it cannot be read: {first}")
    return VerificationError(" ".join(words))
