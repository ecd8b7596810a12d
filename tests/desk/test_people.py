"""`audit-flows people`: links, and the rights that come with them."""

import shlex
from pathlib import Path

import pytest

from audit_flows import register_population
from audit_flows.desk.options import DeskOptions
from audit_flows.desk.starting import running_desk
from audit_flows.store.database import Store
from tests.support.audits import started
from tests.support.invoices import invoices_audit
from tests.support.processes import get, link_in

pytestmark = pytest.mark.usefixtures("store")

BOXES = [
    {"id": n, "County Name": ("Alder", "Birch, East")[n % 2], "box": n % 4, "guess": n % 2}
    for n in range(40)
]


@pytest.fixture
def add(cli):
    def run(options="", name="Board 1", role="inspector"):
        return cli("people", "add", name, "--role", role, *shlex.split(options))

    return run


@pytest.fixture
def audits(store):
    invoices_audit("boxes", BOXES, claim="mean > 0.5", prediction_column="guess")
    started(name="late-2026-03-02")


@pytest.mark.slow
def test_a_link_works_until_it_is_replaced_or_revoked(any_store, cli, add):
    with running_desk(Store(), DeskOptions(0, who="Reviewer")):
        first = link_in(add().out)
        assert get(first).status_code == 303
        again = add(name="BOARD 1").out
        assert "Board 1 was added before. Their earlier link no longer works" in again
        assert [get(it).status_code for it in (first, link_in(again))] == [401, 303]
        assert "Board 1 is revoked" in cli("people", "revoke", "board 1").out
        assert get(link_in(again)).status_code == 401
    assert "revoked already" in cli("people", "revoke", "Board 1").out
    listed = cli("people", "list", "--json")
    assert [(it["name"], it["role"], bool(it["revoked_at"])) for it in listed.json] == [
        ("Board 1", "inspector", True),
        ("Reviewer", "manager", False),
    ]


def test_the_address_is_the_given_one_or_the_last_desks_or_a_guess(add):
    guessed = add().out
    assert link_in(guessed).startswith("http://127.0.0.1:4300/enter/")
    assert "is a guess" in guessed
    with running_desk(Store(), DeskOptions(0, url="https://desk.example")):
        pass
    for options, url in [("", "desk.example"), ("--url https://Other.example/", "other.example")]:
        said = add(options).out
        assert link_in(said).startswith(f"https://{url}/enter/")
        assert "guess" not in said
    assert "has a path" in add("--url https://desk.example/audits").err


@pytest.mark.parametrize(
    ("name", "said"),
    [
        (" ", "is blank"),
        ("__", "is blank"),
        ("B" * 81, "keep it to 80"),
        ("Board\n1", "control or invisible"),
        ("Board \u202e1", "control or invisible"),
        ("Board \udcff", "control or invisible"),
    ],
)
def test_a_bad_name_is_refused(add, store, name, said):
    ran = add(name=name)
    assert (ran.code, said in ran.err, Path(store).exists()) == (2, True, False)


def test_looking_makes_no_store(cli, store):
    assert cli("people", "list", "--json").json == []
    assert "has no people" in cli("people", "list").out
    assert "Nobody is called 'Board 1'" in cli("people", "revoke", "Board 1").err
    assert not Path(store).exists()


def test_rights_are_said_back_in_the_columns_own_names(cli, add, audits):
    said = add("--audit boxes --where county_name=' ALDER' --where Box=0,2 --where box=2").out
    items = "County Name is 'ALDER' and box is '0' or '2'"
    assert said.startswith(f"Board 1 may inspect only 'boxes', and only items whose {items}.")
    assert cli("people", "list").out.rstrip().endswith(f"boxes   {items}")
    [listed] = cli("people", "list", "--json").json
    assert listed["where"] == {"County Name": ["ALDER"], "box": ["0", "2"]}
    assert "manage and inspect only 'late'" in add("--audit late", "Reviewer", "manager").out
    assert "every audit in the store" in add("--where box=3", "Board 2").out


def test_rights_that_name_nothing_are_refused(cli, add, audits):
    for options, said in {
        "--audit lat": "no audit or recurring audit 'lat'. It has 'boxes', 'late'",
        "--where box": "write it like region=North",
        "--where crate=1": "No audit's items have the column 'crate'",
        "--where box=1,7": "No item has '7' in the column 'box', which holds '0', '1', '2', '3'",
        "--where box=1,": "No item has '' in the column 'box'",
        "--where box=1,2 --where county_name=Alder": "No item has '1' in the column 'box' and also",
        "--where guess=1": "are not shown 'guess'",
        "--audit boxes --audit late --where box=1": "'range-1000' has no column 'box'",
    }.items():
        ran = add(options)
        assert (ran.code, ran.out) == (2, "")
        assert said in ran.err
    assert "cannot limit a manager" in add("--where box=1", role="manager").err
    assert cli("people", "list", "--json").json == []


def test_a_pools_rows_are_searched(add):
    register_population("pooled", BOXES, keep=20)
    started(population="pooled")
    assert add("--where county_name=Alder").code == 0


@pytest.mark.slow
def test_adding_again_never_widens_unless_they_were_revoked(cli, add, audits):
    east = "--where 'county_name=Birch, East' " * 2
    add(f"--audit boxes {east} --where box=1")
    [before] = cli("people", "list", "--json").json
    for wider in (
        f"{east} --where box=1",
        f"--audit boxes {east}",
        f"--audit boxes {east} --where box=1,3",
    ):
        refusal = add(wider).err
        assert "nothing was changed" in refusal
    assert cli("people", "list", "--json").json == [before]
    same = refusal.partition("give --role inspector")[2].partition(". To widen")[0]
    assert "Before" not in add(same).out
    assert cli("people", "list", "--json").json[0]["where"] == before["where"]

    cli("people", "revoke", "Board 1")
    assert "Before, they could inspect only 'boxes'" in add("--audit late").out
    assert add("--audit late", role="manager").code == 2
    assert add("--audit late-2026-03-02").code == 0
    assert add("--audit late").code == 2
