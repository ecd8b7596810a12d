"""Every route, walked by everyone who should be kept out of it."""

import re

import httpx
import pytest
import sqlalchemy as sa

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.desk.access.people import revoke_person
from audit_flows.desk.site import PAGES
from audit_flows.store import schema
from tests.support.desk import Visitor, link_of
from tests.support.inspectors import Inspector

# Listed here, and not read from the code, so that a route cannot be opened up unnoticed.
OPEN_TO_ALL = {"/enter/{token}", "/left", "/static/{name}"}
OF_NO_AUDIT = {"/", "/leave", "/work"}
OF_AN_INSPECTOR = re.compile(r"/audits/\{audit:int\}/(inspect|mine)(/.*)?")
GUARDED = [page for page in PAGES if page.path not in OPEN_TO_ALL]
FIELDS = {"value-1": "yes", "reason": "why", "note": "a note", "budget": "500", "draw": "1"}


@pytest.fixture
def audit(desk):
    """Draw 1 is with another inspector."""
    register_population("items", [{"id": f"secret-{n}"} for n in range(200)])
    for name in ("private", "other"):
        plan = AuditPlan(name=name, population="items", claim="mean > 0.5", budget=99, seed=name)
        Audit.start(plan)
    Inspector(link_of(desk, "Holder"), "private").start()


def everything_in(desk):
    with desk.store.reading() as connection:
        return [connection.execute(sa.select(it)).all() for it in schema.metadata.sorted_tables]


def walk(desk, visitor, pages):
    """Each page's status. None may change anything, or name the audit or an item."""
    before, found = everything_in(desk), {}
    for page in pages:
        path = re.sub(r"\{.*?\}", "1", page.path)
        if page.method == "GET":
            responses = [visitor.get(path)]
        else:
            responses = [visitor.post(path, FIELDS, script=it) for it in (True, False)]
        assert not [it for it in responses if "secret-" in it.text or "private" in it.text], path
        [found[page.method, page.path]] = {it.status_code for it in responses}
    assert everything_in(desk) == before
    assert found
    return found


def refusals(*walked):
    return {route: status for route, status in walk(*walked).items() if status not in (403, 404)}


@pytest.mark.usefixtures("audit")
@pytest.mark.slow
class TestWalks:
    @pytest.mark.parametrize("cookie", [None, "0" * 64])
    def test_a_stranger_gets_nowhere(self, desk, cookie):
        stranger = Visitor(link_of(desk, "Somebody", "manager"))
        stranger.http.cookies = {desk.cookie_name: cookie} if cookie else {}
        assert set(walk(desk, stranger, GUARDED).values()) == {401}

    @pytest.mark.parametrize("ending", ["revoked", "replaced", "signed out"])
    def test_a_former_manager_gets_nowhere(self, desk, ending):
        former = Visitor(link := link_of(desk, "Former", "manager"))
        cookies = dict(former.http.cookies)
        if ending == "signed out":
            former.post("/leave")
            former.http.cookies = cookies
        else:
            revoke_person(desk.store, "Former") if ending == "revoked" else link_of(desk, "Former")
            assert former.get(link).status_code == 401
        assert set(walk(desk, former, GUARDED).values()) == {401}

    @pytest.mark.parametrize("role", ["inspector", "manager"])
    def test_someone_of_another_audit_gets_nothing_of_this_one(self, desk, role):
        other = Visitor(link_of(desk, "Other", role, audits=["other"]))
        assert not refusals(desk, other, [it for it in GUARDED if "{audit" in it.path])
        walk(desk, other, [it for it in GUARDED if it.method == "GET"])

    def test_an_inspector_gets_no_managers_page_and_no_item_but_their_own(self, desk):
        inspector = Visitor(link_of(desk, "Inspector"))
        managers = [
            it
            for it in GUARDED
            if it.path not in OF_NO_AUDIT and not OF_AN_INSPECTOR.fullmatch(it.path)
        ]
        assert set(walk(desk, inspector, managers).values()) == {403}
        assert not refusals(desk, inspector, [it for it in GUARDED if "{draw" in it.path])
        for draw in (2, 0, 10**30):  # not drawn
            assert inspector.get(f"/audits/1/mine/{draw}").status_code == 404
        assert "secret-" not in inspector.get("/audits/1/inspect", after=1).text

    @pytest.mark.parametrize(
        "forged",
        [{"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}, {}],
    )
    def test_no_change_comes_from_another_site(self, desk, manager, forged):
        manager.http.headers.update(forged)
        manager.form_token = manager.form_token if forged else "guessed"
        changes = [it for it in GUARDED if it.method == "POST"]
        assert set(walk(desk, manager, changes).values()) == {403}
        assert "a note" not in manager.post("/audits/1/inspect/1", FIELDS, script=False).text

    def test_no_page_changes_the_ledger_or_the_holds_by_being_read(self, desk, manager):
        def kept():
            with desk.store.reading() as connection:
                return [
                    connection.execute(sa.select(it)).all() for it in (schema.ledger, schema.holds)
                ]

        before = kept()
        for page in GUARDED:
            response = manager.get(re.sub(r"\{.*?\}", "1", page.path))
            assert response.status_code < 500, page.path
        assert kept() == before


@pytest.mark.usefixtures("manager")
def test_another_host_name_is_refused(desk):
    for host, status in {"localhost:9": 401, "desk.test": 400, "desk.test@127.0.0.1": 400}.items():
        assert httpx.get(desk.url, headers={"Host": host}, trust_env=False).status_code == status


def test_every_response_allows_only_our_own_files(manager):
    for path in ("/work", "/nowhere", "/static/forms.js", "/static/..%2fdesk.py"):
        policy = manager.get(path).headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'")
        assert not re.search(r"unsafe|http|\*", policy)
    assert manager.get("/static/..%2fdesk.py").status_code == 404


def test_a_token_is_long_and_becomes_a_cookie_and_neither_is_stored(desk):
    link = link_of(desk, "A")
    response = httpx.get(link, params={"to": "//elsewhere.test"}, trust_env=False)
    secrets = link.rpartition("/")[2], response.cookies[desk.cookie_name]
    assert (response.headers["Location"], len(set(secrets))) == ("/", 2)
    assert "httponly" in response.headers["Set-Cookie"].lower()
    assert all(len(it) == 64 and it not in str(everything_in(desk)) for it in secrets)
    onward = httpx.get(link, params={"to": "/audits/1/inspect"}, trust_env=False)
    assert onward.headers["Location"] == "/audits/1/inspect"


def test_a_form_that_is_too_large_is_refused(manager):
    refused = manager.post("/leave", {"a": "x" * 700_000, "b": "x" * 700_000})
    assert (refused.status_code, "limit of 1 MB" in refused.text) == (413, True)
