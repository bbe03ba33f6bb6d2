"""Replicas on PostgreSQL that restart quickly, and can be killed in the middle of a commit."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psycopg

import trisect
from tests.sdk.objectives import eventually
from tests.support.servers import clean_environment

# A commit of two or more results waits here while a test holds the lock with its replica's name.
_GATE = """
    CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        PERFORM pg_advisory_xact_lock_shared(hashtext(current_setting('application_name')));
        RETURN NULL;
    END $$;
    CREATE CONSTRAINT TRIGGER gate AFTER UPDATE ON sessions INITIALLY DEFERRED FOR EACH ROW
        WHEN (NEW.last_result >= OLD.last_result + 2) EXECUTE FUNCTION gate()
"""
_AT_THE_GATE = """
    SELECT pid, backend_xid::text FROM pg_stat_activity
    WHERE datname = current_database() AND application_name = %s AND wait_event = 'advisory'
"""


@dataclass(eq=False)
class Process:
    """One run of a replica. Workers note the requests that it answered, and those it died on."""

    id: int
    is_killed: bool = False
    answered: list = field(default_factory=list)
    cut_off: list = field(default_factory=list)


class Replica:
    """A real `trisect serve`, which is started again as soon as it is killed."""

    def __init__(self, database, name, log):
        self.name, self.log = name, log
        # Bound but not listening, so that no other program gets the port between two runs.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind(("127.0.0.1", 0))
        self.port = self._reservation.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        named = f"{database}{'&' if '?' in database else '?'}application_name={name}"
        forker = [sys.executable, "-P", Path(__file__).with_name("forker.py")]
        with log.open("ab") as errors:
            self._forker = subprocess.Popen(
                [*forker, "serve", f"--port={self.port}", f"--database={named}"],
                bufsize=0,
                env=clean_environment(OPENBLAS_NUM_THREADS="1", TRISECT_LOG_LEVEL="warning"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
            )
        self._start()

    def kill(self):
        """Returns when the process is gone, and the next has been forked."""
        self.process.is_killed = True
        os.kill(self.process.id, signal.SIGKILL)
        self._start()

    def close(self):
        with suppress(ProcessLookupError):
            os.kill(self.process.id, signal.SIGKILL)
        self._forker.communicate()
        self._reservation.close()

    def _start(self):
        self._forker.stdin.write(b"\n")
        self.process = Process(int(self._forker.stdout.readline()))


class Gate:
    """Holds a replica inside the COMMIT of a batch, so that a kill cannot miss it."""

    def __init__(self, connection):
        self._connection = connection
        connection.execute(_GATE)

    def kill_in_commit(self, replica, *, goes_through):
        """Gives how the transaction ended. Either way, none of its replies has left."""
        run = self._connection.execute
        run("SELECT pg_advisory_lock(hashtext(%s))", [replica.name])
        try:
            eventually(lambda: run(_AT_THE_GATE, [replica.name]).fetchone())
            backend, transaction = run(_AT_THE_GATE, [replica.name]).fetchone()
            replica.kill()
            if not goes_through:
                run("SELECT pg_terminate_backend(%s, 60000)", [backend])
        finally:
            run("SELECT pg_advisory_unlock_all()")

        def status():
            return run("SELECT pg_xact_status(%s::xid8)", [transaction]).fetchone()[0]

        eventually(lambda: status() != "in progress")
        return status()


@contextmanager
def two_replicas(database, folder):
    """Yields them and their gate, once both answer."""
    with (
        closing(Replica(database, "first", folder / "first.log")) as first,
        closing(Replica(database, "second", folder / "second.log")) as second,
        psycopg.connect(database, autocommit=True) as connection,
    ):
        for replica in (first, second):
            trisect.Client(replica.url, key="", retry_seconds=60).sessions()
        yield (first, second), Gate(connection)
