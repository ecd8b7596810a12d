"""What is checked of every request, and added to every response."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = ("127.0.0.1", "localhost", "::1")

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guards:
    """`url` is the address at which people reach the desk, which may be a proxy's."""

    def __init__(self, app: ASGIApp, url: str) -> None:
        self._app, self._url = app, url
        self._hosts = {*LOOPBACK, urlsplit(url).hostname}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            app = refusal
        await app(scope, receive, send_guarded)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if _name_in(host) not in self._hosts:  # or a site could point its own name at the desk
            said = "The desk is not served under this name. Its operator can allow it with --url."
            return PlainTextResponse(said, 400)
        ours = self._url, f"http://{host}", f"https://{host}"
        own_page = headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        own_page &= headers.get("origin", self._url) in ours
        if scope["method"] not in ("GET", "HEAD") and not own_page:
            return PlainTextResponse("Changes are taken only from the desk's own pages.", 403)
        return None


def _name_in(host: str) -> str | None:
    try:
        return "" if set(host) & set("@/?#") else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
