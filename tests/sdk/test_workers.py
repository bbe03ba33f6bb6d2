import socket
import subprocess
import sys
from pathlib import Path

import pytest

from trisect._trials.workers import has_died, worker_name

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs PID namespaces")


@pytest.fixture(scope="module")
def dead_worker():
    script = "from trisect._trials.workers import worker_name; print(worker_name(2))"
    return subprocess.check_output([sys.executable, "-c", script], text=True).strip()


def test_only_a_process_that_is_gone_has_died(dead_worker):
    assert has_died(dead_worker)
    assert not has_died(worker_name())
    assert not has_died(f"other-{dead_worker}")


@on_linux
def test_a_process_of_another_container_is_left_to_its_lease(dead_worker, monkeypatch):
    monkeypatch.setattr(Path, "readlink", lambda _: Path("pid:[1]"))
    assert not has_died(dead_worker)


@on_linux
def test_a_name_that_does_not_say_its_container_is_left_to_its_lease(dead_worker):
    untagged = dead_worker.partition("@")[0]
    assert untagged.startswith(f"{socket.gethostname()}:")
    assert not has_died(untagged)
