"""Cards beyond the manifest. Only the auditor's word says that they exist."""

from collections.abc import Sequence

from audit_flows.errors import require
from audit_flows.ledger import Draw
from audit_flows.populations.coded import CODED
from audit_flows.populations.snapshot import Snapshot
from audit_flows.tables.table import listing
from audit_flows.verify.given_files import GivenFiles


def unlisted_caution(snapshot: Snapshot, files: GivenFiles, draws: Sequence[Draw]) -> str | None:
    """Invented cards that are then "found" could elect anyone, so their number must be given."""
    spec, size = snapshot.spec, snapshot.size
    listed = spec["present"] if snapshot.kind == CODED else size - spec.get("unlisted", 0)
    if listed == size:
        return None
    drawn = [draw for draw in draws if draw.number > listed]
    found = _found(drawn)
    where = "beyond the manifest" if files.has_manifest else "known only from redacted sums"
    counts = f"Of the audit's {size:,} cards, {size - listed:,} are {where}."
    require(
        not found or files.total_cards or not files.has_manifest,
        f"{counts} It has values for {len(found):,} of them ({listing(found, 5)}), though nothing "
        "shows that they exist. Give the number of cards cast, from the canvass and not from this "
        "export, as --total-cards.",
    )
    return f"{counts} {_drawn_words(drawn)}"


def absent_caution(absent: Sequence[Draw]) -> str | None:
    """What the ledger alone tells, from the draws that it says the population lists as absent."""
    if not absent:
        return None
    return f"The audit counts cards that no manifest lists. {_drawn_words(absent)}"


def _found(draws: Sequence[Draw]) -> list[str]:
    return [it.item for it in draws if any(value is not None for value in it.values.values())]


def _drawn_words(drawn: Sequence[Draw]) -> str:
    return f"Drawn from those: {len(drawn):,}, with a value recorded for {len(_found(drawn)):,}."
