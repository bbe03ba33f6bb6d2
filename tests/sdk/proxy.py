"""A loopback proxy that records requests, and spoils the ones that a test names."""

import json
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Seen:
    method: str
    path: str
    headers: dict
    body: bytes

    @property
    def action(self):
        return self.path.partition("?")[0].rpartition("/")[2]


def drop_reply(exchange):
    """The server does the work, and the client hears nothing."""
    for _ in exchange.forward():
        pass


def after_commit(act):
    """Calls `act` once the server has answered, and before the client can know."""

    def fault(exchange):
        reply = b"".join(exchange.forward())
        act()
        exchange.wfile.write(reply)

    return fault


def cut_after(marker):
    """Passes the reply on until a little after `marker`."""

    def fault(exchange):
        reply = b""
        for chunk in exchange.forward():
            found = (reply + chunk).find(marker)
            if found >= 0:
                exchange.wfile.write(chunk[: max(0, found + 2 - len(reply))])
                return
            exchange.wfile.write(chunk)
            reply += chunk

    return fault


def answer(status, body, **headers):
    def fault(exchange):
        content = (body if isinstance(body, str) else json.dumps(body)).encode()
        exchange.send_response(status)
        for name, value in {"Content_Length": len(content), **headers}.items():
            exchange.send_header(name.replace("_", "-"), str(value))
        exchange.end_headers()
        exchange.wfile.write(content)

    return fault


class Exchange(BaseHTTPRequestHandler):
    def serve(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        seen = Seen(self.command, self.path, dict(self.headers), self.body)
        self.server.seen.append(seen)
        faults = self.server.faults.get(seen.action) or self.server.faults.get(self.command)
        with suppress(OSError):
            if faults:
                faults.pop(0)(self)
            else:
                for chunk in self.forward():
                    self.wfile.write(chunk)

    do_GET = do_POST = do_PATCH = do_DELETE = serve  # noqa: N815

    def forward(self):
        port = self.server.target.port
        headers = dict(self.headers) | {"Host": f"127.0.0.1:{port}", "Connection": "close"}
        lines = [self.requestline, *(f"{name}: {value}" for name, value in headers.items())]
        with socket.create_connection(("127.0.0.1", port)) as upstream:
            upstream.sendall("\r\n".join([*lines, "", ""]).encode() + self.body)
            while chunk := upstream.recv(65536):
                yield chunk

    def log_message(self, *_):
        pass


class Proxy(ThreadingHTTPServer):
    """`faults` maps a path's last part, or a method, to what befalls its next requests."""

    request_queue_size = 64

    def __init__(self, target, tls=None):
        super().__init__(("127.0.0.1", 0), Exchange)
        self.target, self.seen, self.faults = target, [], {}
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def requests(self, action):
        return [seen for seen in self.seen if seen.action == action]
