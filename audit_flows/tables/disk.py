"""Saying which file could not be written, and what to do about it."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from audit_flows.errors import AuditError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(AuditError, OSError):
    """It is still an OSError, for programs that catch those."""

    message: str

    def __str__(self) -> str:
        return self.message


@contextmanager
def writing_to(what: object, elsewhere: str = "write it elsewhere") -> Iterator[None]:
    try:
        yield
    except (WriteError, BrokenPipeError):
        raise
    except OSError as error:
        raise write_error(error, what, elsewhere) from None


def writing_temporarily() -> AbstractContextManager[None]:
    folder = f" in {tempfile.tempdir}" if tempfile.tempdir else ""
    return writing_to(f"a temporary file{folder}", "set TMPDIR to a folder with more room")


def is_full(error: OSError) -> bool:
    return error.errno in _FULL


def write_error(error: OSError, what: object, elsewhere: str) -> WriteError:
    remedy = "Free some space, or" if is_full(error) else "Check that you may write there, or"
    failure = WriteError(error.errno, error.strerror)
    failure.message = f"Cannot write {what}: {error.strerror or error}. {remedy} {elsewhere}."
    return failure
