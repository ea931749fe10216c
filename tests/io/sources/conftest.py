"""A stand-in for every repository, on loopback. No test here can reach a live service."""

import os
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from kali_io.sources import client
from kali_io.sources.repositories import REPOSITORIES


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        replies = self.server.routes.get(self.path, [(404, {}, b"")])
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        with suppress(ConnectionError):
            if callable(reply):
                reply(self)
            else:
                self.send(*reply if isinstance(reply, tuple) else (200, {}, reply))

    def send(self, status, headers, body):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.routes, self.requests, self.closing = {}, [], threading.Event()

    def serve(self, path, *replies):
        """Give these replies in turn, and the last one ever after. Returns the URL.

        A reply is a body, a (status, headers, body), or a function of the handler.
        """
        self.routes[path] = list(replies)
        return self.url + path


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def server(monkeypatch, cache):
    with Server() as server:
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("NO_PROXY", "*")
        for scheme in REPOSITORIES:
            monkeypatch.setenv(f"KALI_{scheme.upper()}_URL", f"{server.url}/{scheme}/")
        monkeypatch.setenv("KALI_CACHE_DIR", str(cache))
        monkeypatch.setenv("KALI_FETCH_SECONDS", "30")
        monkeypatch.setattr(client, "PAUSE_SECONDS", 0.005)
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
