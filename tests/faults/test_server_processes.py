"""The processes of `trisect serve --workers 2`."""

import os
import signal
import time
from pathlib import Path

import httpx
import pytest

from tests.sdk.objectives import eventually
from tests.support.api import Session

needs_proc = pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="needs Linux's /proc")


def serving_processes(server):
    parent = server.process.pid
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return {
        int(each)
        for each in children
        if b"spawn_main" in Path(f"/proc/{each}/cmdline").read_bytes()
    }


@needs_proc
def test_a_stalled_process_is_kept_and_a_dead_ones_gauge_is_dropped(start_server):
    server = start_server(None, "--workers", "2")

    def open_streams():
        lines = httpx.get(f"{server.url}/metrics", timeout=60).text.splitlines()
        return sum(float(line.split()[1]) for line in lines if 'kind="events"' in line)

    with httpx.Client(base_url=server.url, timeout=60) as http:
        session = Session.create(http)
        with http.stream("GET", f"{session.path}/events"):
            eventually(lambda: open_streams() == 1)
            processes = serving_processes(server)
            assert len(processes) == 2
            for process in processes:
                os.kill(process, signal.SIGSTOP)
            time.sleep(6.5)  # longer than uvicorn would wait by itself
            survivors = serving_processes(server) & processes
            for process in survivors:
                os.kill(process, signal.SIGCONT)
            assert survivors == processes
            time.sleep(0.2)
            for process in processes:
                os.kill(process, signal.SIGKILL)
            eventually(lambda: open_streams() == 0)
