"""An export's rounds, changed by someone who makes the hashes right again."""

import json

import pytest

from audit_flows.errors import VerificationError
from audit_flows.verify.verify import verify_export
from tests.support.exports import lines_of, rechained, verified
from tests.support.rounds import county, election, read

pytestmark = pytest.mark.usefixtures("store")


def sized(**sizes):
    return lambda lines, at: lines[at]["data"]["sizes"].update(sizes)


FORGERIES = {
    "a smaller size": sized(Mayor=19),
    "a larger size": sized(Mayor=21),
    "a smaller last size": sized(Bond=9),
    "a larger last size": sized(Bond=11),
    "more than there are": sized(Bond=101),
    "a size that is no number": sized(Bond=True),
    "an unknown name": sized(Sheriff=1),
    "no sizes": lambda lines, at: lines[at]["data"]["sizes"].clear(),
    "no round": lambda lines, at: lines.pop(at),
    "a round twice": lambda lines, at: lines.insert(at, dict(lines[at])),
    "past the verdict": lambda lines, at: lines[at]["data"].update(past_verdict=True),
}


@pytest.mark.slow
def test_forged_sizes_are_refused(tmp_path, cli):
    records = county(tmp_path)
    audit = election()
    read(audit, audit.draw({"Mayor": 20, "Bond": 10}))
    read(audit, audit.draw({"Mayor": 5, "Bond": 5}))
    read(audit, audit.draw(7))
    verified("audit", tmp_path)
    true, path = tmp_path / "verified.jsonl", tmp_path / "forged.jsonl"
    assert cli("verify", true, "--population", records).code == 0
    for name, forge in FORGERIES.items():
        lines = lines_of(true)
        forge(lines, next(at for at, it in enumerate(lines) if it.get("kind") == "round"))
        path.write_text("".join(f"{json.dumps(it)}\n" for it in rechained(lines)))
        done = cli("verify", path, "--population", records)
        assert done.code, name
        assert "is wrong" in done.out + done.err, name


def test_a_round_that_stops_short_is_refused_without_the_population(tmp_path):
    county(tmp_path, cards=400)
    audit = election()
    read(audit, audit.draw({"Mayor": 2, "Bond": 5}))
    verified("audit", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    lines[2]["data"]["sizes"]["Bond"] = 6
    path.write_text("".join(f"{json.dumps(it)}\n" for it in rechained(lines)))
    with pytest.raises(VerificationError, match="stops short of its sizes"):
        verify_export(path, None, {}, None)
