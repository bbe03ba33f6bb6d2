"""Real `trisect serve` processes on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time

import httpx

TRISECT = [sys.executable, "-m", "trisect"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port, address="127.0.0.1"):
    with socket.socket() as probe:
        return probe.connect_ex((address, port)) == 0


def clean_environment(**extra):
    inherited = {name: value for name, value in os.environ.items() if "TRISECT_" not in name}
    return inherited | extra


def run_trisect(*arguments, env=None, **options):
    return subprocess.run(
        [*TRISECT, *map(str, arguments)],
        env=clean_environment(**(env or {})),
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )


class Server:
    """Keeps its port and its database, so that it can be killed and started again."""

    def __init__(self, database, log, *flags, env=None):
        self.database, self.log, self.flags = str(database), log, flags
        self.env = clean_environment(**(env or {}))
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None

    def start(self, **popen_options):
        command = [*TRISECT, "serve", "--port", str(self.port), "--database", self.database]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, *self.flags], env=self.env, stdout=log, stderr=log, **popen_options
            )
        deadline = time.monotonic() + 60
        with httpx.Client(base_url=self.url) as http:
            while self.process.poll() is None and time.monotonic() < deadline:
                try:
                    if http.get("/healthz").is_success:
                        return self
                except httpx.TransportError:
                    pass
                time.sleep(0.05)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def stop(self, sign=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(sign)
            self.process.wait(30)

    def kill(self):
        self.stop(signal.SIGKILL)

    def make_key(self, role, project="default"):
        made = run_trisect(
            "keys", "create", "--role", role, "--project", project, "--database", self.database
        )
        assert made.returncode == 0, made.stderr
        return made.stdout.strip()
