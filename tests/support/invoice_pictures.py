"""Reading the demo's invoices, as a person does."""

from PIL import Image


def has_blue_ink(path):
    """In the lower half, where nothing else has a colour."""
    with Image.open(path) as page:
        lower = page.convert("RGB").crop((0, page.height // 2, *page.size))
        return any(blue > red + 100 for _, (red, _, blue) in lower.getcolors(2**20))
