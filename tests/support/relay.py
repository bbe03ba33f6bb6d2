"""A small reverse proxy on loopback, which can mount a server under a prefix or spoil replies."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

_NOT_PASSED_BACK = {"content-length", "transfer-encoding", "content-encoding", "connection"}


class _Handler(BaseHTTPRequestHandler):
    def pass_on(self):
        relay = self.server
        if not self.path.startswith(f"{relay.prefix}/"):
            return self.send_error(404)
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        fault = relay.tell_faults.pop(0) if relay.tell_faults and "/tell" in self.path else None
        if fault == "cut the request":
            return None
        if isinstance(fault, int):
            return self.send_error(fault)
        path, headers = self.path.removeprefix(relay.prefix), self.headers.items()
        reply = relay.upstream.request(self.command, path, headers=headers, content=body)
        if fault == "cut the reply":
            return None
        self.send_response_only(reply.status_code)
        for name in reply.headers.keys() - _NOT_PASSED_BACK:
            self.send_header(name, reply.headers[name])
        self.send_header("Content-Length", len(reply.content))
        self.end_headers()
        return self.wfile.write(reply.content)

    do_GET = do_POST = pass_on  # noqa: N815

    def log_message(self, *_):
        pass


@contextmanager
def relay(url, prefix="", tell_faults=()):
    """Yields the proxy's address. Each fault spoils one tell: a status, or what to cut."""
    with (
        httpx.Client(base_url=url, timeout=60, verify=False) as upstream,
        ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server,
    ):
        server.upstream, server.prefix, server.tell_faults = upstream, prefix, list(tell_faults)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{prefix}"
        finally:
            server.shutdown()
        assert not server.tell_faults, "Some faults were never met."
