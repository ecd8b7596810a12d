"""A rollout with a control group, and its coins worked out without the product."""

import hashlib

from audit_flows import Check
from tests.support.audits import planned

GUARDED = [Check(name="helped", claim="effect > 0"), Check(name="hurt", claim="effect < 0.3")]


def coin(seed, number, control_share=0.5):
    digest = hashlib.sha256(f"{seed},arm,{number}".encode()).hexdigest()
    return "control" if int(digest, 16) / 2**256 < control_share else "treated"


def controlled(size=400, **fields):
    claim = None if "checks" in fields or "width" in fields else "effect > 0"
    return planned(size, **{"claim": claim, "control_share": 0.5, **fields})


def helps(item):
    return item.arm == "treated" or int(item.id) % 4 == 0
