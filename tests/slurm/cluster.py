"""A one-node Slurm of the tests' own, on loopback, from what scripts/unpack_slurm.sh unpacked."""

import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.sdk.objectives import eventually
from tests.support.servers import clean_environment, free_port, is_listening

PROGRAMS = Path(sys.prefix, "slurm/usr")
# The node claims this many, whatever the machine has. So many jobs run at once.
CPUS = 3

# NoInAddrAny makes a daemon listen on the address of the host's name alone.
_COMMON = """
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
PluginDir={plugins}
SlurmUser={user}
"""
_SLURMDBD = """
DbdHost={host}
DbdAddr={address}
DbdPort={accounts_port}
PidFile={folder}/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StoragePort={mariadb_port}
"""
# A job in `urgent` preempts those in `compute`, which go back to the queue, and those in
# `scavenge`, which are cancelled.
_SLURM = """
ClusterName=trisect
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmctldPidFile={folder}/slurmctld.pid
StateSaveLocation={folder}/state
SlurmdUser={user}
SlurmdPort={node_port}
SlurmdPidFile={folder}/slurmd.pid
SlurmdSpoolDir={folder}/spool
SlurmdParameters=config_overrides
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost={address}
AccountingStoragePort={accounts_port}
AccountingStoragePass={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
KillWait=3
MessageTimeout=60
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
NodeName=node NodeHostname={host} NodeAddr={address} CPUs={cpus}
PartitionName=compute Nodes=node Default=YES PriorityTier=1
PartitionName=scavenge Nodes=node PriorityTier=1 PreemptMode=CANCEL
PartitionName=urgent Nodes=node PriorityTier=2
"""


class Slurm:
    """A program that is given `env` finds this cluster's commands, and reaches no other."""

    def __init__(self, folder, address):
        self._folder, self._address = folder, address
        libraries = PROGRAMS / "lib" / sysconfig.get_config_var("MULTIARCH")
        self._plugins = libraries / "slurm-wlm"
        path = [Path(sys.executable).parent, PROGRAMS / "bin", PROGRAMS / "sbin", os.defpath]
        inherited = {
            name: value
            for name, value in clean_environment().items()
            if not name.startswith(("SLURM_", "SBATCH_"))
        }
        self.env = inherited | {
            "PATH": os.pathsep.join(map(str, path)),
            "LD_LIBRARY_PATH": f"{libraries}{os.pathsep}{self._plugins}",
            "SLURM_CONF": str(folder / "slurm.conf"),
        }
        self.daemons = []

    def run(self, *command, **options):
        options = {"env": self.env, "capture_output": True, "text": True, "timeout": 300} | options
        done = subprocess.run(command, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def jobs(self, *filters):
        """The ids of the jobs that have not ended."""
        return self.run("squeue", "--noheader", "--array", "--format=%A", *filters).split()

    def cancel(self, job):
        """scancel knows a task of an array by another name, such as 51_2."""
        lines = self.run("squeue", "--noheader", "--array", "--format=%A %i").splitlines()
        self.run("scancel", dict(map(str.split, lines))[job])
        eventually(lambda: job not in self.jobs())

    def cancel_all(self):
        self.run("scancel", "--user", getpass.getuser())
        eventually(lambda: not self.jobs())

    def endings(self, *jobs):
        """The states of these jobs in the accounts, which lag a little."""
        columns = ["--noheader", "--parsable2", "--allocations", "--format=State"]
        return self.run("sacct", *columns, "--jobs", ",".join(jobs)).split()

    def preempt_all(self, meanwhile):
        """Runs an urgent job that needs the whole node, and then lets the others return."""
        self.run("srun", "--partition=urgent", f"--cpus-per-task={CPUS}", "true")
        meanwhile()
        # Slurm holds a requeued job back for two minutes.
        for job in self.jobs("--states=PENDING"):
            self.run("scontrol", "update", f"JobId={job}", "StartTime=now")

    def start(self, stack):
        """Closing the stack stops what was started, in reverse order."""
        folder, ports = self._folder, self._configure()
        self.run("mungekey", "--create", f"--keyfile={folder}/munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munged = ["munged", "--foreground", f"--socket={folder}/munge.socket", *files]
        self._launch(stack, munged, (folder / "munge.socket").exists)
        self._launch_mariadb(stack, ports["mariadb_port"])
        for command, port in [
            (["slurmdbd", "-D"], ports["accounts_port"]),
            (["slurmctld", "-D"], ports["controller_port"]),
            (["slurmd", "-D", "-d", PROGRAMS / "sbin/slurmstepd"], ports["node_port"]),
        ]:
            self._launch(stack, command, lambda port=port: is_listening(port, self._address))
        eventually(lambda: self.run("sinfo", "--noheader", "--format=%T") == "idle")

    def _configure(self):
        daemons = ("mariadb", "accounts", "controller", "node")
        ports = {f"{daemon}_port": free_port() for daemon in daemons}
        values = ports | {
            "folder": self._folder,
            "plugins": self._plugins,
            "user": getpass.getuser(),
            "host": socket.gethostname().partition(".")[0],
            "address": self._address,
            "cpus": CPUS,
        }
        for name, settings in [("slurm.conf", _SLURM), ("slurmdbd.conf", _SLURMDBD)]:
            (self._folder / name).write_text((_COMMON + settings).format(**values))
            (self._folder / name).chmod(0o600)
        for name in ("state", "spool", "mariadb"):
            (self._folder / name).mkdir()
        return ports

    def _launch_mariadb(self, stack, port):
        data = self._folder / "mariadb"
        command = ["mariadbd", "--no-defaults", "--skip-grant-tables", f"--datadir={data}"]
        command += ["--bind-address=127.0.0.1", f"--port={port}", f"--socket={data}/socket"]
        command += ["--innodb-flush-log-at-trx-commit=0"]
        if os.geteuid() == 0:  # it refuses to run as root
            shutil.chown(data, "nobody")
            command.append("--user=nobody")
        self._launch(stack, command, lambda: is_listening(port))

    def _launch(self, stack, command, is_ready):
        log = self._folder / f"{command[0]}.log"
        with log.open("w") as output:
            daemon = subprocess.Popen(
                command, cwd=self._folder, env=self.env, stdout=output, stderr=output
            )
        stack.callback(_stop, daemon)
        self.daemons.append(daemon)
        eventually(lambda: daemon.poll() is not None or is_ready())
        assert daemon.poll() is None, f"It ended with {daemon.returncode}:\n{log.read_text()}"


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(30)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


@contextmanager
def private_slurm():
    if not (PROGRAMS / "sbin/slurmctld").exists():
        pytest.skip(f"needs Debian's Slurm: run scripts/unpack_slurm.sh {PROGRAMS.parent}")
    address = socket.gethostbyname(socket.gethostname())
    if not ipaddress.ip_address(address).is_loopback:
        pytest.skip(f"Slurm would listen on this host's address, {address}, which is not loopback")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="trisect-slurm-")))
        folder.chmod(0o755)  # munged insists that everyone can reach its socket
        slurm = Slurm(folder, address)
        slurm.start(stack)
        yield slurm
