"""Opening a link for someone who sits at this machine."""

import os
import sys
import threading
import webbrowser


def open_in_browser(link: str) -> None:
    """Only in a window. A browser that runs in the terminal would take it over."""
    if not (sys.stdout.isatty() and _has_display()):
        return
    try:
        browser = webbrowser.get()
    except webbrowser.Error:
        return
    if type(browser) not in (webbrowser.GenericBrowser, webbrowser.Elinks):
        threading.Thread(target=browser.open, args=[link], daemon=True).start()


def _has_display() -> bool:
    if sys.platform in ("darwin", "win32"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
