"""What a run shows in Prefect, and what it must never show."""

import json
import subprocess
import sys
from functools import partial

import pytest
import sqlalchemy as sa
from markdown_it import MarkdownIt

from audit_flows import Audit, AuditError, AuditStore, continue_audit, run_audit
from audit_flows.flows.ui.markdown import escaped
from tests.support.api import unique
from tests.support.audits import finish, planned, started, two_in_three
from tests.support.servers import eventually

pytestmark = pytest.mark.usefixtures("prefect_server", "store")
NASTY = "<img src=x onerror=alert(1)> **b** [a](http://e.test) `c` | &amp; $x$ www.e.test"


@pytest.mark.slow
def test_a_run_shows_progress_and_an_artifact_in_which_text_stays_text(api):
    plan = planned(categories=[NASTY, "B"], claim="winner")
    state = run_audit(plan, lambda item: NASTY, batch_size=20, return_state=True)
    shown = api.artifacts(state.state_details.flow_run_id)
    assert shown["progress"]["data"] == 100
    html = MarkdownIt("commonmark").enable("table").render(shown["markdown"]["data"])
    assert "Confirmed that &quot;&lt;img src=x onerror=alert(1)&gt; **b** [a](" in html
    assert html.count("<img") == html.count('<img src="data:image/png;base64,') == 1


@pytest.mark.parametrize("text", [NASTY, "# a", "- a", "1. a", "a\n\n    b", "---", "\\*a\\*"])
def test_escaping_leaves_one_paragraph_of_the_same_text(text):
    _, inline, _ = MarkdownIt("commonmark").parse(escaped(text))
    assert [(token.type, token.content) for token in inline.children] == [
        ("text", " ".join(text.split()))
    ]


@pytest.mark.slow
def test_each_ending_fires_one_event_even_if_reached_between_runs(api):
    name = unique("audit")
    audit = started(name=name, budget=5)
    for _ in range(2):
        run_audit(name, two_in_three)
    audit.extend(500)
    finish(audit)
    run_audit(name, two_in_three)
    eventually(lambda: "confirmed" in str([e["event"] for e in api.events(name)]), "the events")
    spent, confirmed = api.events(name)
    assert (spent["event"], spent["payload"]["observed"]) == ("audit-flows.audit.budget_spent", 5)
    assert confirmed["payload"]["sentence"].startswith("Confirmed that")


@pytest.mark.slow
def test_an_approximate_verdict_is_called_so_throughout(api):
    name = unique("audit")
    started(name=name, claim="mean > 3", method="normal")
    state = run_audit(name, lambda item: item.draw * 7 % 11, batch_size=80, return_state=True)
    assert "approximate 5% risk" in state.message
    page = api.artifacts(state.state_details.flow_run_id)["markdown"]["data"]
    assert page.splitlines()[0].endswith("confirmed (approximate)")
    assert api.tables(name)[0]["rows"][name]["Outcome"] == "confirmed (approximate)"
    [event] = eventually(lambda: api.events(name), "the event")
    assert event["payload"]["approximate"] is True
    assert "approximate 5% risk" in event["payload"]["sentence"]


@pytest.mark.slow
def test_no_password_reaches_prefect(api, postgres_store):
    url = sa.make_url(postgres_store)
    url = url.set(password=url.password or "hunter2-secret")
    secret = url.render_as_string(hide_password=False)
    block = unique("store")
    AuditStore(url=secret).save(block)
    planned()

    def measure(item, token):
        return two_in_three(item)

    options = {"max_items": 2, "return_state": True}
    absent = secret.replace(f"/{url.database}", "/absent")
    states = [
        run_audit.with_options(name="other")(
            planned(), partial(measure, token=url.password), store=secret, **options
        ),
        run_audit("audit", two_in_three, store=AuditStore.load(block), **options),
        continue_audit("audit", column="nowhere", store_block=block, return_state=True),
        run_audit("audit", two_in_three, store=absent, **options),
    ]
    assert [state.name for state in states] == ["Open", "Open", "Failed", "Failed"]
    assert "no column 'nowhere'" in states[2].message
    assert Audit.open("audit", secret).result().observed == 4
    for state in states:
        run = state.state_details.flow_run_id
        logs = api.post("/logs/filter", logs={"flow_run_id": {"any_": [str(run)]}})
        assert url.password not in json.dumps(
            [api.get(f"/flow_runs/{run}"), api.artifacts(run), logs]
        )
    with pytest.raises(AuditError) as caught:
        states[3].result()
    assert url.password not in str(caught.getrepr(style="native"))


@pytest.mark.slow
def test_the_plugin_registers_its_block_and_stays_light(api):
    assert api.get("/block_types/slug/audit-store")["name"] == "Audit Store"
    code = (
        "import sys, prefect.plugins as p; found = p.load_prefect_collections()['audit_flows']\n"
        "print(found.AuditStore.__name__, {'scipy', 'audit_flows.plans.plan'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "AuditStore set()\n"
