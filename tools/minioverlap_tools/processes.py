"""Runs commands until a deadline, and leaves none of their processes behind."""
import contextlib
import os
import resource
import shlex
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Callable, Dict, List, NamedTuple, Optional, Sequence, Set

from .files import MOST_BYTES, decode

# How long a launcher gets to end its ranks, before they are killed.
GRACE_SECONDS = 0.5


class Command(NamedTuple):
    words: Sequence[str]
    variables: Dict[str, str] = {}  # They are added to the environment.
    cpus: Optional[Set[int]] = None  # If they are given, it runs only on these.

    def text(self) -> str:
        """As one would type it."""
        settings = [f"{name}={shlex.quote(value)}" for name, value in self.variables.items()]
        return " ".join([*settings, shlex.join(self.words)])


class Outcome(NamedTuple):
    code: Optional[int]  # It is None if the command was overdue, and negative for a signal.
    output: str
    errors: str

    def cause(self) -> str:
        """Why the command failed: how it ended, and its most telling message."""
        if self.code is None:
            return "it did not end in time"
        ending = f"exit code {self.code}"
        if self.code < 0:
            ending = signal.strsignal(-self.code) or f"signal {-self.code}"
        lines = [line.strip() for line in self.errors.splitlines() if line.strip("-= ")]
        telling = [line for line in lines if "error" in line.lower()] or lines
        return f"{ending}: {telling[0][:300]}" if telling else ending


def family_of(leader: int) -> Set[int]:
    """The processes in a leader's session, and their descendants. Killing its process group is not
    enough: Open MPI gives each rank a group of its own, and Hydra a session."""
    parents = {}
    family = set()
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, ValueError):  # It has ended meanwhile.
            _, parent, _, session = path.read_bytes().rpartition(b")")[2].split()[:4]
            parents[int(path.parent.name)] = int(parent)
            if int(session) == leader:
                family.add(int(path.parent.name))
    while True:
        children = {pid for pid, parent in parents.items() if parent in family} - family
        if not children:
            return family
        family |= children


def stop(processes: Sequence["subprocess.Popen[bytes]"]) -> None:
    """Asks first, because only srun itself can end the tasks that Slurm's daemon has started."""
    members = {pid for process in processes for pid in family_of(process.pid)}
    for process in processes:
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGTERM)
    end = time.monotonic() + GRACE_SECONDS
    while time.monotonic() < end and any(process.poll() is None for process in processes):
        time.sleep(0.01)
    for process in processes:
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    for pid in members:
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGKILL)
    for process in processes:
        # A process that hangs in a device's driver outlasts even that.
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(GRACE_SECONDS)


def start(command: Command, folder: Path) -> "subprocess.Popen[bytes]":
    """Its output goes to files in the folder, since a stray child could hold a pipe open."""
    def prepare() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if command.cpus:
            os.sched_setaffinity(0, command.cpus)

    # Jobs of Open MPI that start together would otherwise remove each other's files.
    environment = {**os.environ, "TMPDIR": str(folder), **command.variables}
    with (folder / "output").open("wb") as output, (folder / "errors").open("wb") as errors:
        return subprocess.Popen(command.words, env=environment, stdin=subprocess.DEVNULL,
                                stdout=output, stderr=errors, start_new_session=True,
                                preexec_fn=prepare)


def text_in(path: Path) -> str:
    with path.open("rb") as file:
        return decode(file.read(MOST_BYTES))


def run_together(commands: Sequence[Command], seconds: float,
                 while_waiting: Callable[[], None] = lambda: None) -> List[Outcome]:
    """Starts all at once, and stops those that have not ended after so many seconds."""
    end = time.monotonic() + seconds
    with contextlib.ExitStack() as cleanup:
        processes: List["subprocess.Popen[bytes]"] = []
        folders = []
        try:
            for command in commands:
                folders.append(Path(cleanup.enter_context(tempfile.TemporaryDirectory())))
                processes.append(start(command, folders[-1]))
            started = time.monotonic()
            while time.monotonic() < end and any(process.poll() is None for process in processes):
                while_waiting()
                # A long run is seldom disturbed, and a short one is not kept waiting.
                time.sleep(min(0.1, 0.005 + (time.monotonic() - started) / 10))
            codes = [process.poll() for process in processes]
        except (OSError, subprocess.SubprocessError) as error:
            return [Outcome(127, "", f"cannot start it: {error}")] * len(commands)
        finally:
            stop([process for process in processes if process.poll() != 0])
        outcomes = [Outcome(code, text_in(folder / "output"), text_in(folder / "errors"))
                    for code, folder in zip(codes, folders)]
    return outcomes


def run_alone(command: Command, seconds: float) -> Outcome:
    return run_together([command], seconds)[0]
