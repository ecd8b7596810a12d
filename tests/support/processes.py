"""The commands that start a desk, in processes of their own."""

import re
from contextlib import contextmanager

import httpx

from tests.support.commands import COMMAND
from tests.support.servers import eventually, running


def get(url):
    return httpx.get(url, trust_env=False, verify=False, timeout=60)


def link_in(text):
    [link] = re.findall(r"^https?://\S+/enter/\S+$", text, re.MULTILINE)
    return link


@contextmanager
def desk_process(log, *arguments, command=COMMAND, **options):
    """Gives the process and the link that it printed."""
    with running([*command, *arguments], log, **options) as process:
        eventually(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, "the desk")
        assert process.poll() is None, log.read_text()
        yield process, link_in(log.read_text())
