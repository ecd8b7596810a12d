"""Stores and exports from before rankings and imprinted ids were kept.

The files in `earlier/` that are named for a commit were made by its code, and are never made again.
Each audit there has two cards read, and `endings.json` has how both commits went on.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from audit_flows import Audit, CastVoteRecords, InputError, TableFile, register_population
from audit_flows.errors import VerificationError
from audit_flows.verify.verify import verify_export

FOLDER = Path(__file__).with_name("earlier")
COMMITS = "7da14bb", "69e813f"
FILES = {
    "dominion": [FOLDER / "dominion.csv", FOLDER / "manifest.csv"],
    "cells": [FOLDER / "cells.csv"],
    "columns": [FOLDER / "columns.csv"],
    "json": [FOLDER / "json"],
}


def verified(commit, name, records, *manifest):
    others = {"manifest": TableFile(*manifest)} if manifest else {}
    return verify_export(FOLDER / f"{commit}-{name}.jsonl", TableFile(records), others, None)


def restore(store, commit):
    with closing(sqlite3.connect(store)) as connection:
        connection.executescript((FOLDER / f"{commit}-store.sql").read_text("utf-8"))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("commit", COMMITS)
def test_an_export_verifies_against_its_files(commit, name):
    found = verified(commit, name, *FILES[name])
    assert "--population" not in found.needs.values()
    misread = (commit, name) == ("7da14bb", "cells")  # it took "(Ranked)" for part of the title
    assert any("earlier release" in it for it in found.cautions) == misread


@pytest.mark.parametrize("commit", COMMITS)
def test_but_not_against_others(commit, write):
    lines = FILES["dominion"][0].read_text().splitlines()
    changed = write("dominion.csv", *lines[:-1], lines[-1].removesuffix("0,1") + "1,0")
    with pytest.raises(VerificationError, match="not the population that was audited"):
        verified(commit, "dominion", changed, FILES["dominion"][1])


@pytest.mark.slow
@pytest.mark.parametrize("commit", COMMITS)
def test_a_program_registers_its_files_again_and_resumes(store, commit):
    restore(store, commit)
    for name, ending in json.loads((FOLDER / "endings.json").read_text()).items():
        source = CastVoteRecords(*FILES[name])
        if (commit, name) == ("7da14bb", "cells"):
            with pytest.raises(InputError, match="that release misread it"):
                register_population(name, source)
            continue
        again = register_population(name, source)
        assert any("only first choices. To audit" in it for it in again.notices) == (
            name != "columns"
        )
        assert register_population(f"new {name}", source).fingerprint != again.fingerprint
        audit, drawn = Audit.open(name), []
        while audit.result().outcome == "open":
            [card] = audit.draw(1)
            audit.record({card.id: {"Bond": list(card["Bond"])}})
            drawn.append(card.id)
        assert {"outcome": audit.result().outcome, "later draws": drawn} == ending


def test_other_files_are_still_refused_under_an_old_name(store, write):
    restore(store, "69e813f")
    with pytest.raises(InputError, match="already registered with other content"):
        register_population("cells", CastVoteRecords(*FILES["columns"]))
    with pytest.raises(InputError, match="holds numbers"):
        register_population("cells", CastVoteRecords(write("cvr.csv", "id,Mayor", "a,1")))


def test_a_new_population_is_frozen_down_to_its_last_rank(store, write):
    def registered(cell):
        return register_population("p", CastVoteRecords(write("a.csv", "id,M (Ranked)", cell)))

    assert registered("1,Ida;Joe;Kit") == registered("1,Ida;Joe;Kit")
    with pytest.raises(InputError, match="already registered with other content"):
        registered("1,Ida;Joe;Kit;Ida")
