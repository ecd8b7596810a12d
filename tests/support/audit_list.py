"""Reading the desk's list of audits, and audits to put in it."""

import html
import re
from typing import NamedTuple

import pytest

from audit_flows import MeasurementError
from audit_flows.audit.opening import open_audit
from audit_flows.audit.sign_off import sign_off
from tests.support.audits import feed, started


class Line(NamedTuple):
    link: str
    about: str
    outcome: str
    items: str
    tags: list[str]


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def lines(visitor, path="/audits", **query):
    """The page's rows, by name, in order."""
    page, found = visitor.get(path, **query).raise_for_status().text, {}
    for row in re.findall(r'<th scope="row">(.*?)</tr>', page, re.S):
        link, name, about = re.search(r'<a href="(.*?)">(.*?)</a>(.*?)</th>', row, re.S).groups()
        outcome, items, tags = re.findall(r"<td.*?>(.*?)</td>", row, re.S)
        tags = list(map(words, re.findall(r"<span.*?</span>", tags)))
        found[words(name)] = Line(html.unescape(link), *map(words, (about, outcome, items)), tags)
    return found


def tags(visitor, path="/audits", **query):
    return {name: line.tags for name, line in lines(visitor, path, **query).items()}


def decided(name, value=True, **fields):
    """By people: confirmed, or with False refuted."""
    audit = started(name=name, **fields)
    assert feed(audit, [value] * 20).outcome != "open"
    return audit


def measured(name, value=True, most=None):
    audit = started(name=name)
    audit.run(lambda item: value, max_items=most)
    return audit


def failing(item):
    raise ConnectionError("https://example.org/?key=hunter2")


def failed(name, **fields):
    audit = started(name=name, **fields)
    with pytest.raises(MeasurementError):
        audit.run(failing, retries=0, max_items=1)
    return audit


def signed(audit):
    with open_audit(audit).writing() as transaction:
        sign_off(transaction, "Reviewer")
    return audit
