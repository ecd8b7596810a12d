"""The user's new names for contests and choices, which also answer the readers' questions."""

import re
import shlex
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from audit_flows.errors import InputError
from audit_flows.labels import name_key
from audit_flows.tables.table import listing


class Renames:
    """A key is a name, alone or after its county or contest: `Oak: Mayor`, `Mayor: Ada`.

    Keys are never taken apart, since names hold colons too. The narrowest one that fits applies.
    """

    def __init__(self, given: Mapping[str, str] | None) -> None:
        if not isinstance(given, Mapping | None):
            raise InputError(f"rename is a {type(given).__name__}; give {{old name: new name}}.")
        self._pairs: dict[str, tuple[str, str]] = {}
        for old, new in (given or {}).items():
            if not all(isinstance(it, str) and it.strip() for it in (old, new)):
                raise InputError(f"Cannot rename {old!r} to {new!r}; give two names, as text.")
            if self._pairs.setdefault(_key(old), (old, new))[1] != new:
                raise InputError(f"{old!r} is given two new names; give one.")
        self._used: set[str] = set()
        self._met: dict[str, str] = {}

    def find(self, names: Iterable[str], contests: Iterable[str] = (), county: str = "") -> str:
        """The new name of something that goes by any of these names, or "" if it has none."""
        if not self._pairs:
            return ""
        names = list(names)
        self._met.update((_key(name), name) for name in names)
        keys = [it for it in _keys(names, contests, county) if it in self._pairs]
        self._used.update(keys)
        return " ".join(self._pairs[keys[0]][1].split()) if keys else ""

    def keeps(self, name: str, contest: str = "") -> bool:
        """Whether the name is renamed to itself, which says that it is right as it stands."""
        keys = [it for it in _keys([name], [contest], "") if it in self._pairs]
        kept = [it for it in keys if _key(self._pairs[it][1]) == _key(name)]
        self._used.update(kept)
        return bool(kept)

    def used(self) -> dict[str, str]:
        """The pairs that have matched so far."""
        return dict(pair for key, pair in self._pairs.items() if key in self._used)

    def finish(self) -> list[str]:
        """Refuses a key that matched nothing, and says what was renamed."""
        for key, (old, _) in self._pairs.items():
            if key not in self._used:
                near = [self._met[it] for it in get_close_matches(key[:200], self._met)]
                known = listing(near or list(self._met.values()), 12)
                raise InputError(
                    f"Cannot rename {old!r}: no contest or choice has that name. Give it as the "
                    f"files do, such as {known}."
                )
        return [
            f"Kept {old!r} as it stands." if old == new else f"Renamed {old!r} to {new!r}."
            for old, new in self._pairs.values()
        ]


def rename_option(old: str, new: str) -> str:
    """As it would be typed. Double quotes work in every shell, unless the text has their signs."""
    pair = f"{old}={new}"
    return f"--rename {shlex.quote(pair)}" if re.search(r'["$`\\!]', pair) else f'--rename "{pair}"'


def _keys(names: list[str], contests: Iterable[str], county: str) -> list[str]:
    within = [it for it in contests if it]
    scopes = [*(f"{county}: {it}" for it in within if county), *within, *filter(None, [county])]
    scoped = [f"{scope}: {name}" for scope in scopes for name in names]
    return list(map(_key, [*scoped, *names]))


def _key(name: str) -> str:
    return re.sub(" ?: ?", ":", name_key(name))
