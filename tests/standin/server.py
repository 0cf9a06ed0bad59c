"""The HTTP side of the stand-in. It is also every step's proxy, which is how a request for another host is caught."""

import json
import socket
import sys
import threading
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.standin.messages import Request, Response


class Server(ThreadingHTTPServer):
    request_queue_size = 2048
    block_on_close = False

    def __init__(self, hub, tls):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.hub = hub
        self._thread = threading.Thread(target=self._accept, daemon=True)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)

    def start(self):
        self._thread.start()

    def _accept(self):
        # serve_forever would poll, and a property test keeps hundreds of servers alive.
        while not self.hub.stopping.is_set():
            self.handle_request()

    def stop(self):
        if self._thread.is_alive():
            socket.create_connection(self.server_address).close()  # Wakes the loop.
            self._thread.join()
        self.server_close()

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), OSError):  # A client that hangs up is no fault of the stand-in's.
            self.hub.crashes.append(traceback.format_exc())


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def _serve(self):
        hub, target = self.server.hub, urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        if self.command == "CONNECT" or target.hostname not in (None, "127.0.0.1"):
            hub.strays.append(self.path)
            self._send(Response(403, {"message": "Only loopback may be reached."}))
            return
        request = Request(
            self.command,
            target.path,
            dict(parse_qsl(target.query)),
            {name.lower(): value for name, value in self.headers.items()},
            json.loads(body) if body else None,
            hub.clock.now(),
            proxied=bool(target.hostname),
        )
        if response := hub.handle(request):
            self._send(response)
        else:
            self.close_connection = True

    do_GET = do_POST = do_PATCH = do_DELETE = do_CONNECT = _serve

    def _send(self, response):
        data = b"" if response.data is None else response.data
        body = response.body or (data if isinstance(data, bytes) else json.dumps(data).encode())
        self.send_response_only(response.status)
        headers = {"content-type": "application/json; charset=utf-8", "content-length": len(body)} | response.headers
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
