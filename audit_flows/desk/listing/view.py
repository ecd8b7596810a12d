"""What an address asks of a list: a search, a section, archived audits and a page."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, Self
from urllib.parse import urlencode

from audit_flows.desk.listing.catalogue import Listed
from audit_flows.desk.listing.rows import SECTIONS, Row, matching
from audit_flows.desk.problems import RefusalError
from audit_flows.desk.visit import Visit

PAGE_SIZE = 50


@dataclass(frozen=True)
class View:
    q: str
    show: str
    """A section, or "" for all."""
    archived: bool
    page: int

    @classmethod
    def asked_in(cls, visit: Visit) -> Self:
        query = visit.request.query_params
        show, page = query.get("show", ""), query.get("page") or "1"
        if show and show not in SECTIONS:
            raise RefusalError(f"The list has no such section; use {', '.join(SECTIONS)}.", 404)
        if not (page.isascii() and page.isdigit() and len(page) < 10 and int(page)):
            raise RefusalError("The list has no such page; they are numbered from 1.", 404)
        archived = query.get("archived", "") not in ("", "0")
        return cls(query.get("q", "").strip(), show, archived, int(page))

    def query(self, **changes: Any) -> str:
        """The end of the address of this view with some changes, by default at its first page."""
        fields = asdict(self) | {"page": 0} | changes
        given = {name: 1 if it is True else it for name, it in fields.items() if it}
        return f"?{urlencode(given)}" if given else ""

    def select(self, audits: list[Listed]) -> tuple[list[Listed], int]:
        """The audits to show, and how many more are archived."""
        found = matching(audits, self.q)
        shown = found if self.archived else [it for it in found if not it.archived]
        return shown, len(found) - len(shown)

    def paged(self, rows: list[Row]) -> dict[str, Any]:
        """For the template. Past the end is the last page, since a list may have grown shorter."""
        chosen = [row for row in rows if row.section == self.show] if self.show else rows
        pages = max(-(-len(chosen) // PAGE_SIZE), 1)
        page = min(self.page, pages)
        return {
            "view": self,
            "sections": SECTIONS,
            "counts": Counter(row.section for row in rows),
            "rows": chosen[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
            "page": page,
            "pages": pages,
        }
