"""Running a command, and showing its errors and warnings."""

import io
import sys
import warnings

from typer import Typer

from audit_flows.cli.output import complain
from audit_flows.errors import AuditError, AuditWarning, InputError, NotConfirmedError
from audit_flows.tables.disk import is_full, write_error


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    complain(f"Warning: {message}")


def _run(app: Typer) -> None:
    try:
        try:
            app(prog_name="audit-flows")
        finally:
            sys.stdout.flush()
    except OSError as error:
        if isinstance(error, AuditError) or not is_full(error):
            raise
        sys.stdout = io.StringIO()  # or Python would try again as it exits
        failure = write_error(error, error.filename or "the output", "send it elsewhere")
        raise AuditError(f"{failure} Whatever was drawn or recorded is kept.") from None


def run_command(app: Typer) -> None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AuditWarning)
            warnings.showwarning = _show_warning
            _run(app)
    except NotConfirmedError as error:
        complain(str(error))
        sys.exit(3)
    except (AuditError, OSError) as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
