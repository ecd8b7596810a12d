"""Files that are now refused or read otherwise, so that earlier exports still verify.

The fingerprints are those that the release at 7da14bb gave.
"""

import pytest

from audit_flows import InputError
from audit_flows.tables.earlier_rules import earlier_rules
from tests.support.records import batch_files, dominion, dominion_json, plain, scanned, snapshot_of

MAYOR = [("Mayor (Vote For=1)", it) for it in ("Ida", "Joe", "Kit", "Lu")]
RECORDS = {
    "spellings": plain("Mayor", Ida_Fern=4, Ida_B_Fern=3, Joe=5),
    "titles": ["id,Clerk,County Clerk", "1,Ida,", "2,Joe,", "3,,Joe"],
    "one title": dominion(MAYOR, {"1,0,,": 3, ",,0,1": 5}),
    "seats": plain("Board", **{"Ida;Joe": 9, "Joe;Ida": 5}, Kit=4),
    "write-ins": plain("Mayor", Ida=3, Write_in=4),
    "two lines": plain("Mayor", Ida=3, Write_in=2, Write_ins=2),
    "redacted": plain("Mayor", Ida=3, REDACTED=4),
    "worded seats": plain("Board (2 seats)", Ida=3, Joe=2, Kit=1),
    "stars": [*dominion(MAYOR[:2], {"1,0": 2, "*,*": 2}), "Redacted,,,1,1"],
    "honest records": dominion(MAYOR, {"1,0,0,0": 3, "0,1,0,0": 2, "1,1,0,0": 1, ",,,": 1}),
}
TOTALS = {
    "two contests": ("Mayor - Ida,Mayor - Joe,Clerk - Kit,Clerk - Lu", "20,10,40,25"),
    "ballots": ("Ida,Joe,Ballots Counted,Undervotes", "50,40,100,10"),
    "ward": ("Board (2 seats) - Ida,Board (2 seats) - Joe,Ward", "50,40,3"),
    "impossible": ("Ida,Joe", "90,80"),
    "honest totals": ("Mayor - Ida,Mayor - Joe,Total", "50,40,90"),
}
SESSIONS = [scanned(2, conditions=[7]), scanned(2, current=False), scanned(clear=[1, 2])]
FINGERPRINTS = {
    "spellings": "be280b16bf1efdd3",
    "titles": "bed2df69aeb9c441",
    "one title": "defbe434f1e7af32",
    "seats": "786459065550cf62",
    "write-ins": "5668fdbc92bcf753",
    "stars": "6b7413d0a60c2f63",
    "honest records": "1d44e20e8dbc41b8",
    "two contests": "73c7b55ed5cef95e",
    "ballots": "b2468cd5fa576bd5",
    "impossible": "684fe0016eb5909d",
    "honest totals": "5ff62d49ff251f6e",
    "json": "c2153f81c8bf2d22",
    "two lines": "aa21fd37a7d5447f",
    "redacted": "b2756dd846c3df75",
    "worded seats": "79ff1f64ade8e6c8",
    "ward": "df7b576fc65a7d2d",
}


def files_of(name, folder):
    if name in TOTALS:
        return batch_files(folder, *TOTALS[name])
    if name == "json":
        sessions = [{"Original": it} for it in SESSIONS]
        return [dominion_json(folder / "export", {"Ida": "Regular", "Joe": "WriteIn"}, sessions)]
    (folder / "cvr.csv").write_text("\n".join(RECORDS[name]))
    return [folder / "cvr.csv"]


@pytest.mark.parametrize(("name", "released"), FINGERPRINTS.items())
def test_the_earlier_rules_give_the_released_fingerprint(tmp_path, name, released):
    files = files_of(name, tmp_path)
    with earlier_rules():
        assert snapshot_of(*files, by_batch=name in TOTALS).fingerprint.startswith(released)
    try:
        same = snapshot_of(*files, by_batch=name in TOTALS).fingerprint.startswith(released)
    except InputError:
        same = False
    assert same == name.startswith("honest")
