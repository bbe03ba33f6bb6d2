"""A PgBouncer of the tests' own, in transaction mode, on loopback."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict

from tests.support.servers import free_port, is_listening

# Round robin sends a client's next transaction to another backend, as a busy pooler does.
_CONFIG = """
[databases]
pooled = {target}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = {backends}
server_round_robin = 1
"""


@contextmanager
def pgbouncer(database_url, backends=3):
    """Yields the URL of the database behind the pooler."""
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    if not program:
        pytest.skip("needs PgBouncer")
    given, port = conninfo_to_dict(database_url), free_port()
    keys = given.keys() & {"host", "port", "dbname", "user", "password"}
    target = " ".join(f"{key}='{given[key]}'" for key in keys)
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory(prefix="trisect-pgbouncer-") as folder:
        config, log = Path(folder, "pgbouncer.ini"), Path(folder, "log")
        config.write_text(_CONFIG.format(target=target, port=port, backends=backends))
        if user:
            shutil.chown(folder, user)
        with (
            log.open("w") as output,
            subprocess.Popen([program, config], stderr=output, user=user) as process,
        ):
            try:
                while not is_listening(port):
                    assert process.poll() is None, log.read_text()
                    time.sleep(0.02)
                yield f"postgresql://anyone@127.0.0.1:{port}/pooled"
            finally:
                process.kill()
