"""Finds the launcher that belongs to a program's MPI, and makes the commands that start a job of
ranks and threads on this node."""
import os
import re
import shlex
import shutil
import time
from typing import Dict, Iterator, List, NamedTuple, Optional, Sequence

from .files import Unreadable
from .json_text import RANK_LABEL, Document, objects_in
from .processes import Command, Outcome, run_alone
from .units import counted

# For each family of MPI: its name in a report, the names of its launcher, and that one's --version.
FAMILIES = {
    "Open MPI": ("Open MPI", ("mpirun", "mpiexec", "mpirun.openmpi"), "Open MPI|OpenRTE"),
    "Intel MPI": ("Intel", ("mpiexec", "mpiexec.hydra"), "Intel"),
    "Hydra": ("MPICH|MVAPICH", ("mpiexec", "mpiexec.hydra", "mpiexec.mpich"), "HYDRA")}
HOST_THREADS = ("OpenMP", "Threads", "HPX")


class Mix(NamedTuple):
    """How a job uses the node."""
    ranks: int
    threads: int
    bound: bool = True  # whether each rank and thread keeps to cores of its own

    def name(self) -> str:
        return f"{self.ranks}x{self.threads}" + ("" if self.bound else "-unbound")

    def text(self) -> str:
        binding = "bound" if self.bound else "unbound"
        return f"{counted(self.ranks, 'rank')} of {counted(self.threads, 'thread')}, {binding}"


class Launcher(NamedTuple):
    family: str  # a key of FAMILIES, "Slurm", or "given" if the executable is a user's template
    executable: str
    can_bind: bool = True
    domains: int = 1  # the memory domains over which it spreads the ranks

    def words(self, mix: Mix) -> List[str]:
        ranks = str(mix.ranks)
        if self.family == "given":
            template = self.executable.replace("{ranks}", ranks)
            return shlex.split(template.replace("{threads}", str(mix.threads)))
        if self.family == "Open MPI":
            root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
            return [self.executable, *root, "-np", ranks, "--host", f"localhost:{ranks}",
                    *self.open_mpi_binding(mix)]
        if self.family == "Slurm":
            return [self.executable, "--overlap", "--nodes=1",
                    f"--nodelist={os.environ['SLURMD_NODENAME']}", f"--ntasks={ranks}",
                    f"--cpus-per-task={mix.threads}", "--threads-per-core=1",
                    "--cpu-bind=" + ("cores" if mix.bound else "none")]
        if self.family == "Intel MPI":
            binding = ["I_MPI_PIN_DOMAIN", "auto"] if mix.bound else ["I_MPI_PIN", "off"]
            return [self.executable, "-hosts", "localhost", "-n", ranks, "-genv", *binding]
        return [self.executable, "-hosts", "localhost", "-n", ranks,
                "-bind-to", f"core:{mix.threads}" if mix.bound else "none"]

    def open_mpi_binding(self, mix: Mix) -> List[str]:
        if not mix.bound:
            return ["--bind-to", "none"]
        if mix.threads > 1:
            return ["--map-by", f"slot:PE={mix.threads}", "--bind-to", "core"]
        return ["--map-by", "numa" if self.domains > 1 else "core", "--bind-to", "core"]


def thread_variables(backend: str, mix: Mix) -> Dict[str, str]:
    if backend not in HOST_THREADS:
        return {}
    variables = {"OMP_NUM_THREADS": str(mix.threads)}
    if backend != "OpenMP" or "KOKKOS_NUM_THREADS" in os.environ:
        variables["KOKKOS_NUM_THREADS"] = str(mix.threads)
    if mix.bound:
        return {**variables, "OMP_PROC_BIND": "spread", "OMP_PLACES": "cores"}
    return {**variables, "OMP_PROC_BIND": "false"}


def job_command(launcher: Optional[Launcher], backend: str, mix: Mix,
                words: Sequence[str]) -> Command:
    return Command([*(launcher.words(mix) if launcher else []), *words],
                   thread_variables(backend, mix))


def only_report(outcome: Outcome) -> Document:
    """The one report of `bench`, of any kind, in a command's output. Raises Unreadable."""
    found = [document for document in objects_in(RANK_LABEL.sub("", outcome.output))
             if document.get("command") == "bench"]
    if len(found) > 1:
        raise Unreadable(f"it wrote {len(found)} reports, so its tasks did not form one MPI job")
    if not found:
        raise Unreadable("it wrote no report" if outcome.code == 0 else outcome.cause())
    return found[0]


def candidates(mpi: str, end: float) -> Iterator[Launcher]:
    """The launchers on the PATH that may suit this MPI. One of another family is never among them,
    since it would start separate jobs of one rank each."""
    for family, (library, names, version) in FAMILIES.items():
        if not re.search(library, mpi):
            continue
        for name in filter(shutil.which, names):
            answer = run_alone(Command([name, "--version"]), min(5, end - time.monotonic()))
            if re.search(version, answer.output):
                yield Launcher(family, name)
                break
        break
    # Elsewhere than on a node of its job, srun would queue or go to another node.
    if "SLURM_JOB_ID" in os.environ and "SLURMD_NODENAME" in os.environ and shutil.which("srun"):
        yield Launcher("Slurm", "srun")


def forms_one_job(launcher: Launcher, bench: Sequence[str], mix: Mix, seconds: float) -> bool:
    outcome = run_alone(Command([*launcher.words(mix), *bench, "--plan", "--ranks", "1", "--json"]),
                        seconds)
    try:
        machine = only_report(outcome)["machine"]
        return outcome.code == 0 and (machine["ranks"], machine["nodes"]) == (mix.ranks, 1)
    except (Unreadable, KeyError, TypeError):
        return False


def find_launcher(bench: Sequence[str], mpi: str, ranks: int, seconds: float,
                  domains: int = 1) -> Optional[Launcher]:
    """The first launcher that is seen to start the command `bench` as one job of so many ranks."""
    end = time.monotonic() + seconds
    for candidate in candidates(mpi, end):
        for bound in (True, False):  # A container may forbid binding.
            launcher = candidate._replace(can_bind=bound, domains=domains)
            patience = min(30, (end - time.monotonic()) / 2)
            if forms_one_job(launcher, bench, Mix(ranks, 1, bound), patience):
                return launcher
    return None
