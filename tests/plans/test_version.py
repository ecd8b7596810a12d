"""A plan's version: the model or data that is audited."""

from datetime import date

import pytest

from audit_flows import Audit, InputError
from audit_flows.flows.deployments.forms import PlanForm, plan_from_form
from tests.support.audits import finish, planned, started

pytestmark = pytest.mark.usefixtures("store")


@pytest.mark.parametrize("other", ["v2", None])
def test_another_version_does_not_get_the_verdict(other):
    assert finish(started(version="v1")).outcome == "confirmed"
    assert started(version=" v1\n").result().outcome == "confirmed"
    with pytest.raises(InputError, match=f"version was 'v1', now {other!r}.*use a new name"):
        started(version=other)


@pytest.mark.parametrize(("given", "text"), [(7, "7"), (date(2031, 5, 4), "2031-05-04")])
def test_a_whole_number_or_a_date_is_its_text(given, text):
    assert planned(version=given).version == text


@pytest.mark.parametrize("version", [1.10, True, "", " ", "a\nb", "v" * 201, ["v1"]], ids=repr)
def test_what_could_stand_for_two_versions_is_refused(version):
    with pytest.raises(InputError, match=r"The version is .*; give"):
        planned(version=version)


def test_in_a_file_an_option_and_an_export(cli, tmp_path):
    file, export = tmp_path / "plan.toml", tmp_path / "export.jsonl"
    file.write_text(f'population = "{planned().population}"\nclaim = "mean > 0.5"\nversion = 3')
    assert cli("start", "a", "--plan", file).code == 0
    assert cli("start", "b", "--plan", file, "--version", "1.10").code == 0
    assert [Audit.open(name).plan.version for name in "ab"] == ["3", "1.10"]
    finish(Audit.open("b"))
    assert (cli("export", "b", "--out", export).code, cli("verify", export).code) == (0, 0)


def test_in_a_form():
    fields = {"name": "a", "population": "p", "claim": "mean > 0.5"}
    assert PlanForm.model_json_schema()["properties"]["version"]["type"] == "string"
    assert [plan_from_form(fields | {"version": it}).version for it in ("", "v1")] == [None, "v1"]
