"""Checking a population that was put together from several, and making it again from theirs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from audit_flows.audit.earlier.rows import MOST_LISTED
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.errors import InputError, VerificationError, require
from audit_flows.populations.combined.combining import combined_snapshot
from audit_flows.populations.combined.parts import Part, parts_of, with_numbers
from audit_flows.populations.ranges import Range
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import take_snapshot
from audit_flows.tables.table import TableFile, listing
from audit_flows.verify.given_files import GivenFiles
from audit_flows.verify.reading import Reading, is_audited, mismatch_words, options_to_try


def check_parts(frozen: FrozenPlan) -> None:
    if not (parts := parts_of(frozen.origin)):
        return
    require(sum(it.size for it in parts) == frozen.size, "its parts do not come to its size")
    for part in parts:
        alike = sum(it.prefix.startswith(part.prefix) for it in parts)
        named = alike == 1 and re.fullmatch("[0-9a-f]{64}", part.fingerprint)
        require(named and part.size > 0, f"it has no such part as {part.name!r}")
        if part.range is not None:
            own = Range(**part.range).snapshot()
            same = (own.size, own.fingerprint) == (part.size, part.fingerprint)
            require(same and own.size <= MOST_LISTED, f"{part.name!r} is no such range")
    by_prefix = {part.prefix: (part, numbers) for part, numbers in with_numbers(parts)}
    for audit in (it for it in frozen.earlier.direct if it.prefix):
        words = f"the items of {audit.name!r} are not in the part that their ids name"
        require(found := [it for it in by_prefix if audit.prefix.startswith(it)], words)
        part, numbers = by_prefix[found[0]]
        ends = [it for first, length in audit.places.runs for it in (first, first + length - 1)]
        require(all(it in numbers for it in ends), words)
        if audit.population == part.name:
            whole = audit.places.runs == ((numbers[0], part.size),)
            require(whole and audit.fingerprint == part.fingerprint, words)


@contextmanager
def combined_reading(files: GivenFiles | None, frozen: FrozenPlan) -> Iterator[Reading]:
    """The files may come in any order: each part takes one that gives its fingerprint."""
    parts = parts_of(frozen.origin)
    tables = [it.name for it in parts if it.range is None]
    if files and (files.query or len(files.population) != len(tables)):
        raise InputError(
            f"This audit's population is {len(parts):,} put together. Give --population once for "
            f"the file of each of {listing(tables)}; save a query's rows as a file first."
            if tables
            else "This audit's population is made of ranges; leave out --population."
        )
    with ExitStack() as stack:
        unused, read = list(files.population) if files else [], {}
        for part in parts:
            if part.range is not None:
                read[part.name] = Range(**part.range).snapshot()
            else:
                assert files is not None
                file, read[part.name] = _read(stack, part, files, unused)
                unused.remove(file)
        whole = combined_snapshot(read)
    require(is_audited(whole, whole.kind, frozen), mismatch_words(whole, frozen))
    yield Reading(whole)


def _read(
    stack: ExitStack, part: Part, files: GivenFiles, unused: Sequence[TableFile]
) -> tuple[TableFile, Snapshot]:
    problems: list[InputError | None] = []
    for file in sorted(unused, key=lambda it: not str(it.path).endswith(part.source)):
        for options in options_to_try(part.options, files.typed):
            source = replace(files, population=[file]).source(options, part.size)
            with ExitStack() as attempt:
                try:
                    snapshot = attempt.enter_context(take_snapshot(source, part.id_column))
                except InputError as error:
                    problems.append(error)
                    continue
                if snapshot.fingerprint == part.fingerprint:
                    stack.enter_context(attempt.pop_all())
                    return file, snapshot
                problems.append(None)
    if all(problems) and problems[0]:
        raise problems[0]
    unread = "".join(f" One cannot be read as it was: {it}" for it in [*filter(None, problems)][:1])
    raise VerificationError(
        f"That is not the population that was audited: none of the files is its part "
        f"{part.name!r}, which has {part.size:,} items and the fingerprint {part.fingerprint}."
        + unread
    )
