"""A real desk on loopback, and people who use it over HTTP as a browser would."""

import re
import socket
from contextlib import contextmanager

import httpx

from audit_flows.desk.access.people import add_person
from audit_flows.desk.access.tokens import link_for
from audit_flows.desk.desk import Desk
from audit_flows.desk.server import serving
from audit_flows.store.database import Store


@contextmanager
def open_desk(store, **options):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        desk = Desk(Store(store), f"http://127.0.0.1:{listener.getsockname()[1]}", **options)
        with serving(desk, listener):
            yield desk


def link_of(desk, name, role="inspector", audits=(), cells=None):
    return link_for(desk.url, add_person(desk.store, name, role, audits, cells))


class Visitor:
    """Signs in by a link, and keeps the cookie."""

    def __init__(self, link):
        url, _, _ = link.partition("/enter/")
        self.http = httpx.Client(
            base_url=url, follow_redirects=True, timeout=60, trust_env=False, verify=False
        )
        self.http.get(link, follow_redirects=False)
        self.form_token = re.search(r'name="form_token" value="(\w+)"', self.get("/work").text)[1]

    def get(self, path, **query):
        return self.http.get(path, params=query or None)

    def post(self, path, fields=(), files=None, script=True):
        """With `script`, a refusal comes as JSON: {"problems": {field: words}, "fill": {}}."""
        fields = {"form_token": self.form_token, **dict(fields)}
        headers = {"X-Desk-Script": "1"} if script else {}
        return self.http.post(path, data=fields, files=files, headers=headers)
