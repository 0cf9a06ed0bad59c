"""A deployed site on loopback, over HTTP or HTTPS."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def page(status=200, body=b"", reason=None, **headers):
    def answer(handler):
        handler.send_response_only(status, reason)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(body)

    return answer


def redirect(location, **headers):
    return page(302, Location=location, **headers)


def dropped(handler):
    """Closes the connection without a word."""


def endless(opening, chunk, pause=0):
    def answer(handler):
        handler.wfile.write(opening)
        while not handler.server.stopping.wait(pause):
            handler.wfile.write(chunk)

    return answer


class Site(ThreadingHTTPServer):
    """Gives its answers in turn, and then the last one for ever."""

    block_on_close = False

    def __init__(self, answers, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answers, self.requests, self.stopping = list(answers) or [page()], [], threading.Event()
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.stopping.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        site.requests.append(self)
        with suppress(OSError):  # The client has had enough.
            (site.answers.pop(0) if site.answers[1:] else site.answers[0])(self)
