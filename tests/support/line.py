"""A line to a real Prefect server, which tests can cut."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlparse


class Line:
    """Passes bytes to and from the server, unless it is cut or holds back those of our events."""

    def __init__(self, api_url):
        self._port, self._open = urlparse(api_url).port, [socket.create_server(("127.0.0.1", 0))]
        self.url = f"http://127.0.0.1:{self._open[0].getsockname()[1]}/api"
        self.fault, self.carried = None, b""
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        for end in self._open:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._open[0].accept()[0]:
                far = socket.create_connection(("127.0.0.1", self._port))
                self._open += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                self.carried += data
                if self.fault and data.startswith(b"POST /api/events "):
                    while self.fault == "stall" and (data := source.recv(65536)):
                        self.carried += data
                    break
                target.sendall(data)
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
