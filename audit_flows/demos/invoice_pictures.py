"""Drawing the demo's invoices, each with a signature or a blank line."""

import math
import random
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from audit_flows.demos.invoices import Invoice

_SIZE, _LEFT, _RIGHT = (720, 440), 40, 680
_PAPER, _TEXT, _FAINT, _RULE, _INK = "#fffefb", "#1f2933", "#616e7c", "#cbd2d9", "#1c3faa"
_BANDS = ("#2f6f62", "#8a4b2d", "#3d5a80", "#6b4e8a")
_SIGNED_AT = (410, 296, 660, 384)
_FINER = 3  # a line is drawn this much larger and shrunk, which smooths it


def draw_all(invoices: Sequence[Invoice], folder: Path) -> None:
    for invoice in invoices:
        picture_of(invoice).save(folder / invoice.picture, compress_level=1)


def picture_of(invoice: Invoice) -> Image.Image:
    page = _letterhead(invoice.supplier, invoice.goods).copy()
    pen, amount = ImageDraw.Draw(page), f"{invoice.amount:,.2f}"
    pen.text((_RIGHT, 50), invoice.id, _TEXT, _font(22), "ra")
    pen.text((_RIGHT, 84), f"{invoice.day.day} {invoice.day:%B %Y}", _FAINT, _font(17), "ra")
    pen.text((_RIGHT, 180), amount, _TEXT, _font(19), "ra")
    pen.text((_RIGHT, 232), amount, _TEXT, _font(21, bold=True), "ra")
    if invoice.signed:
        page.paste(_INK, _SIGNED_AT, _signature(sum(invoice.id.encode())))
    return page


@cache
def _letterhead(supplier: str, goods: str) -> Image.Image:
    page = Image.new("RGB", _SIZE, _PAPER)
    pen, band = ImageDraw.Draw(page), _BANDS[sum(supplier.encode()) % len(_BANDS)]
    pen.rectangle((0, 0, _SIZE[0], 12), band)
    pen.text((_LEFT, 44), supplier, band, _font(28, bold=True))
    pen.text((_LEFT, 84), "Invoice to Example Ltd", _FAINT, _font(17))
    pen.text((_LEFT, 138), "Description", _FAINT, _font(15))
    pen.text((_RIGHT, 138), "Amount", _FAINT, _font(15), "ra")
    pen.text((_LEFT, 180), goods, _TEXT, _font(19))
    pen.text((_LEFT, 232), "Total due", _TEXT, _font(21, bold=True))
    for y in (164, 218):
        pen.line((_LEFT, y, _RIGHT, y), _RULE)
    pen.text((_LEFT, 386), "Payable within 30 days", _FAINT, _font(15))
    pen.line((390, 374, _RIGHT, 374), _TEXT, 2)
    pen.text((390, 386), "Approved for payment (signature)", _FAINT, _font(15))
    return page


@cache
def _signature(hand: int) -> Image.Image:
    """A mask: a run of slanted loops, some tall, and a stroke beneath them."""
    left, top, right, bottom = _SIGNED_AT
    chance, points = random.Random(hand).random, []
    heights = [62, *(46 if chance() < 0.3 else 12 + 10 * chance() for _ in range(7))]
    x = 12.0
    for height in heights:
        width, swing = 17 + 11 * chance(), height / 5 + 3
        for turn in (step / 30 for step in range(30)):
            rise = height * (1 - math.cos(turn * math.tau)) / 2
            along = x + width * turn + swing * math.sin(turn * math.tau)
            points.append((along + 0.3 * rise, 70 - rise - along / 25))
        x += width
    for turn in (step / 40 for step in range(41)):
        along = x + 55 * math.sin(turn * math.pi) - (x - 30) * turn**2
        points.append((along, 70 - x / 25 + 20 * turn**1.2))
    mask = Image.new("L", (_FINER * (right - left), _FINER * (bottom - top)))
    ImageDraw.Draw(mask).line([(_FINER * a, _FINER * b) for a, b in points], 255, 7, "curve")
    return mask.reduce(_FINER)


@cache
def _font(size: int, *, bold: bool = False) -> ImageFont.FreeTypeFont:
    """One that comes with matplotlib, found without the wait of importing that."""
    spec = find_spec("matplotlib")
    name = f"DejaVuSans{'-Bold' * bold}.ttf"
    own = Path((spec and spec.origin) or "").parent / "mpl-data" / "fonts" / "ttf" / name
    return ImageFont.truetype(str(own) if own.exists() else name, size)
