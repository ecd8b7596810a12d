"""Printing a page to PDF in Chromium, and reading where its words fell."""

import os
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path
from typing import NamedTuple

import pytest

POINTS_PER_MM = 72 / 25.4
PAPER_MM = {"A4": (210, 297), "Letter": (215.9, 279.4)}
_WORD = re.compile(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>')


class Word(NamedTuple):
    """In millimetres from the top left corner of the sheet."""

    left: float
    top: float
    right: float
    bottom: float
    text: str


def printed(page, paper, name):
    """The words of each sheet, in the order in which Chromium drew them."""
    if not shutil.which("pdftotext"):
        complain = pytest.fail if os.environ.get("AUDIT_FLOWS_TEST_EVERYTHING") else pytest.skip
        complain("there is no pdftotext on the PATH; install Debian's package poppler-utils")
    pdf = page.pdf(format=paper)
    if folder := os.environ.get("AUDIT_FLOWS_SCREENSHOTS"):
        Path(folder, f"{name}-{paper}.pdf").write_bytes(pdf)
    command = ["pdftotext", "-raw", "-bbox", "-", "-"]
    boxes = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
    return [
        [
            Word(*(float(it) / POINTS_PER_MM for it in place), unescape(text))
            for *place, text in _WORD.findall(sheet)
        ]
        for sheet in boxes.split("<page ")[1:]
    ]


def squeezed(text):
    """Without spaces, since a line may break anywhere."""
    return "".join((text if isinstance(text, str) else "".join(it.text for it in text)).split())
