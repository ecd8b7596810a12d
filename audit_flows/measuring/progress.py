"""Live progress, on standard error and only when that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from audit_flows.kinds.table import words_of
from audit_flows.results.result import AuditResult
from audit_flows.tables.contents import Progress, no_progress


@contextmanager
def progress_bar(first_stage: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(first_stage, total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total and max(total, done + 1)
        )


@contextmanager
def audit_progress(first_stage: str) -> Iterator[Callable[[AuditResult], None]]:
    with progress_bar(first_stage) as show:
        yield lambda result: show(words_of(result).progress(), result.observed, most_items(result))


def most_items(result: AuditResult) -> int | None:
    """The budget, with the reused items that it does not count."""
    return result.budget and result.budget + (0 if result.sample_size else result.reused)
