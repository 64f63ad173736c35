"""A Slurm of one node, which lives in a temporary folder and listens on this machine alone."""
import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

CONFIG = """ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MpiDefault=pmix
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES
"""


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def wait_until(is_ready, log):
    deadline = time.monotonic() + 60
    while not is_ready():
        if time.monotonic() > deadline:
            raise RuntimeError("Slurm did not start:\n" + log.read_text())
        time.sleep(0.2)


@contextlib.contextmanager
def one_node_slurm():
    """Yields the variables that lead Slurm's commands to it."""
    if os.geteuid() != 0 or not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        raise unittest.SkipTest("it takes root, munge and Slurm's daemons")
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as daemons:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(CONFIG.format(folder=folder, ports=free_ports()))
        variables = {"SLURM_CONF": str(folder / "slurm.conf")}
        env = {**os.environ, **variables}
        log = folder / "log"
        output = daemons.enter_context(log.open("w"))

        def start(*command):
            daemon = subprocess.Popen(command, env=env, stdout=output, stderr=output)
            daemons.enter_context(daemon)
            daemons.callback(daemon.terminate)

        start("munged", "--foreground", f"--socket={folder}/munge.socket",
              *(f"--{kind}-file={folder}/{kind}" for kind in ("key", "pid", "seed")))
        wait_until((folder / "munge.socket").exists, log)
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", "localhost")
        wait_until(lambda: subprocess.run(["sinfo", "-ho%T"], env=env,
                                          capture_output=True).stdout == b"idle\n", log)
        yield variables
