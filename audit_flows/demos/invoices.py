"""Were more than 75% of these 200 generated invoices signed before they were paid?"""

import random
from datetime import date, timedelta
from typing import NamedTuple

from audit_flows import AuditPlan, register_population
from audit_flows.audit.sign_off import set_title
from audit_flows.audit.stored_audit import StoredAudit

PICTURE = "picture"
_COUNT, _UNSIGNED_SHARE, _GENERATOR = 200, 0.06, 17
_TITLE = {"Client": "Example Ltd (generated)", "Period": "2025", "Control": "Approval of invoices"}
_GOODS = {
    "Alder Paper Co": "Copier paper and envelopes",
    "Birch Freight": "Pallet deliveries",
    "Cedar Catering": "Lunches for the workshop",
    "Elm Electrical": "Repairs to the lighting",
    "Hazel Software": "Licences, one quarter",
    "Maple Cleaning": "Office cleaning",
    "Rowan Tools": "Drills and fixings",
    "Willow Print": "Brochures and posters",
}


class Invoice(NamedTuple):
    id: str
    supplier: str
    goods: str
    day: date
    amount: float
    signed: bool
    """Only its picture shows this."""

    @property
    def picture(self) -> str:
        return f"{self.id}.png"

    def row(self) -> dict[str, object]:
        listed = {"supplier": self.supplier, "date": self.day.isoformat(), "amount": self.amount}
        return {"id": self.id, **listed, PICTURE: self.picture}


def generated() -> list[Invoice]:
    """Always the same ones. Of Python's generator, only `random` is the same in every version."""
    chance, invoices = random.Random(_GENERATOR).random, []
    for number in range(_COUNT):
        supplier, goods = list(_GOODS.items())[int(chance() * len(_GOODS))]
        day = date(2025, 1, 2) + timedelta(days=number * 360 // _COUNT)
        amount, signed = round(40 + 4000 * chance() ** 3, 2), chance() >= _UNSIGNED_SHARE
        invoices.append(Invoice(f"INV-{1001 + number}", supplier, goods, day, amount, signed))
    return invoices


def start(store: str | None = None, seed: str = "2020") -> StoredAudit:
    """With the same store and seed, it goes on with the same audit."""
    register_population("demo-invoices", [it.row() for it in generated()], store=store)
    plan = AuditPlan(
        name=f"demo-invoices-{seed}",
        population="demo-invoices",
        description="Is the invoice signed?",
        claim="mean > 75%",
        budget=40,
        seed=seed,
    )
    audit = StoredAudit.start(plan, store)
    with audit.writing() as transaction:
        if not transaction.state.review.title:
            set_title(transaction, _TITLE, None)
    return audit
