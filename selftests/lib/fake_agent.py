# SPDX-License-Identifier: GPL-2.0-or-later
"""A control socket that says what a test wants gsn to hear."""

import json
import socket
import threading

from .process import scratch


class FakeAgent:
    """Answers each request with the given octets, and keeps the last in .request."""

    def __init__(self, answer):
        self.path = f"{scratch()}/control"
        self.request = None
        listener = socket.socket(socket.AF_UNIX)
        listener.bind(self.path)
        listener.listen()
        threading.Thread(target=self._serve, args=(listener, answer), daemon=True).start()

    def _serve(self, listener, answer):
        while True:
            with listener.accept()[0] as client, client.makefile() as lines:
                if line := lines.readline():
                    self.request = json.loads(line)
                    client.sendall(answer)
