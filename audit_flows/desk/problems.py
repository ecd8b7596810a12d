"""Why a request was refused, in words for whoever made it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from audit_flows.errors import InputError
from audit_flows.values.wording import as_people_write

WHOLE_FORM = ""


class RefusalError(Exception):
    def __init__(
        self,
        problems: str | Mapping[str, str],
        status: int = 422,
        fill: Mapping[str, str] | None = None,
    ) -> None:
        """`problems` are by the name of the field. `fill` has fields to set for the next try."""
        self.problems = {WHOLE_FORM: problems} if isinstance(problems, str) else dict(problems)
        self.status, self.fill = status, dict(fill or {})
        super().__init__(" ".join(self.problems.values()))


def not_found() -> RefusalError:
    """What does not exist, and what is not this person's, look the same."""
    return RefusalError("There is no such page, or it is not open to you.", 404)


def in_plain_words(error: Exception) -> str:
    words = as_people_write(str(error))
    return words[:1].upper() + words[1:]


@contextmanager
def beside(field: str) -> Iterator[None]:
    """Show any InputError beside this field of the form."""
    try:
        yield
    except InputError as error:
        raise RefusalError({field: in_plain_words(error)}) from None
