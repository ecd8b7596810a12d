"""The trend that a run leaves, after years of periods against after two months."""

from datetime import date, timedelta

import pytest
from prefect import flow

from audit_flows.audit.start import freeze
from audit_flows.flows.ui.trend_artifact import leaving_trend
from audit_flows.ledger import NewEntry
from audit_flows.store.database import Store
from audit_flows.store.ledgers import create_audit
from tests.support.audits import feed, planned, started
from tests.support.bench import time_over

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("prefect_server")]


def test_the_artifact_after_ten_years(tmp_path, monkeypatch):
    def publishing(nights):
        monkeypatch.setenv("AUDIT_FLOWS_STORE", str(tmp_path / f"{nights}.db"))
        names = [f"errors-{date(2016, 1, 1) + timedelta(days=n)}" for n in range(nights)]
        frozen, population = freeze(store := Store(), planned())
        for name in names[:-60]:  # never read, so they need not be real
            create_audit(store, name, population.id, NewEntry("start", None, None, frozen.data()))
        for name in names[-60:]:
            feed(started(name=name), [True] * 10)

        def publish():
            with leaving_trend(store, "errors", names[-1], []):
                pass

        return publish

    long, short = publishing(3650), publishing(60)
    what = "the trend's artifact at 3,650 nights, over at 60"
    assert flow(lambda: time_over(what, long, short, turns=3, target=1.3))() <= 1.3
