"""Finds out what the node has, and what the program can use of it."""
import hashlib
import os
import platform
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, List, Optional, Sequence, Set

from ..launchers import HOST_THREADS, Launcher, Mix, find_launcher, job_command, only_report
from ..processes import Command, run_alone
from ..reports import Report
from ..shapes import shaped

SYSTEM = Path("/sys/devices/system")
MOST_DEVICES = 64
PLAN_SHAPE = {"build": {"version": str, "commit": str, "backend": str, "compiler": str,
                        "kokkos": str, "simd_lanes": int, "mpi?": str},
              "machine": {"cpu": str, "device?": str, "system": str}}


def text_of(path: Path) -> str:
    """Empty if the system does not have the file."""
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def cpu_set(text: str) -> Set[int]:
    """From a list such as 0-3,8."""
    ranges = (part.split("-") for part in text.split(",") if part)
    return {cpu for ends in ranges for cpu in range(int(ends[0]), int(ends[-1]) + 1)}


def physical_cores(allowed: Set[int], system: Path = SYSTEM) -> List[int]:
    """One CPU number for each core, however many hardware threads that has."""
    def siblings(cpu: int) -> Set[int]:
        return cpu_set(text_of(system / f"cpu/cpu{cpu}/topology/thread_siblings_list")) | {cpu}

    return sorted({min(siblings(cpu) & allowed) for cpu in allowed})


def memory_domains(allowed: Set[int], system: Path = SYSTEM) -> int:
    """The NUMA nodes that have some of these CPUs."""
    lists = system.glob("node/node[0-9]*/cpulist")
    return max(1, sum(bool(cpu_set(text_of(path)) & allowed) for path in lists))


def cache_bytes(allowed: Set[int], system: Path = SYSTEM) -> int:
    """The total of their caches from the second level on, or 0 if the system does not tell."""
    sizes = {}
    for cpu in allowed:
        for cache in system.glob(f"cpu/cpu{cpu}/cache/index*"):
            level, size = text_of(cache / "level"), text_of(cache / "size")
            if level != "1" and size.endswith("K"):
                sizes[level, text_of(cache / "shared_cpu_list")] = 1024 * int(size[:-1])
    return sum(sizes.values())


def cpu_quota() -> Optional[int]:
    """The cores' worth of time that a container is allowed, if that is limited."""
    words = text_of(Path("/sys/fs/cgroup/cpu.max")).split()
    if len(words) != 2 or not words[0].isdigit():
        return None
    return max(1, int(words[0]) // int(words[1]))


@dataclass
class Node:
    bench: List[str]  # the words that start the benchmark
    plan: Report  # from `bench --plan`, for its description of the build and the machine
    cores: List[int]
    domains: int
    cache: int  # in bytes; 0 if it is not known, as for a device
    devices: int
    launcher: Optional[Launcher] = None

    @property
    def backend(self) -> str:
        return str(self.plan["build"]["backend"])

    @property
    def workers(self) -> int:
        """Its devices, or else its cores."""
        return self.devices or len(self.cores)

    def command(self, mix: Mix, options: Sequence[str]) -> Command:
        return job_command(self.launcher, self.backend, mix, [*self.bench, *options])

    def command_without_launcher(self, mix: Mix, options: Sequence[str]) -> Command:
        return job_command(None, self.backend, mix, [*self.bench, *options])

    def mixes(self) -> List[Mix]:
        """The ways to use the node that are worth a trial. The first is the likeliest to be best,
        and uses all that the program can."""
        most_ranks = self.workers if self.launcher else 1
        if self.backend in HOST_THREADS:
            # One rank for each domain comes first, and then the two extremes.
            counts = [self.domains, most_ranks, 1, *(self.domains * 2**n for n in range(1, 8))]
            shapes = [(ranks, self.workers // ranks) for ranks in counts
                      if ranks <= most_ranks and self.workers % ranks == 0]
        else:
            shapes = [(max(most_ranks // part, 1), 1) for part in (1, 2, 4)]

        can_bind = self.launcher.can_bind if self.launcher else self.backend in HOST_THREADS
        # A device's rank needs spare cores for its driver's threads.
        bound = can_bind and not self.devices
        mixes = [Mix(ranks, threads, bound) for ranks, threads in dict.fromkeys(shapes)]
        if can_bind and not (self.launcher and self.launcher.family == "given"):
            mixes.insert(min(3, len(mixes)), mixes[0]._replace(bound=not bound))
        return mixes

    def description(self) -> Dict[str, Any]:
        machine, build = self.plan["machine"], self.plan["build"]
        return {"cpu": machine["cpu"], "device": machine.get("device"), "devices": self.devices,
                "cores": len(self.cores), "memory_domains": self.domains,
                "cache_bytes": self.cache, "system": machine["system"],
                "memory_bytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
                "launcher": self.launcher.family if self.launcher else None,
                **{key: build.get(key) for key in ("version", "commit", "backend", "simd_lanes",
                                                   "compiler", "kokkos", "mpi")}}

    def fingerprint(self) -> str:
        """It tells this node and program from others, without giving away the host's name."""
        program = Path(shutil.which(self.bench[0]) or self.bench[0]).read_bytes()
        facts = [platform.node(), self.plan["machine"]["cpu"], len(self.cores), self.devices,
                 self.plan["build"]]
        return hashlib.sha256(repr(facts).encode() + program).hexdigest()[:16]


def count_devices(bench: Sequence[str], end: float) -> int:
    """Kokkos refuses the number of a device that it cannot see, whoever the vendor is."""
    def exists(number: int) -> bool:
        command = Command([*bench, "--plan", f"--kokkos-device-id={number}"])
        return run_alone(command, min(30, end - time.monotonic())).code == 0

    if exists(MOST_DEVICES):  # This back end ignores the number.
        return 1
    return next(number for number in range(1, MOST_DEVICES + 1) if not exists(number))


def inspect_node(program: str, template: Optional[str], seconds: float) -> Node:
    """`template` is the user's launcher, if any. Raises Unreadable if the program does not run."""
    end = time.monotonic() + seconds
    bench = [program, "bench"]
    outcome = run_alone(Command([*bench, "--plan", "--json"]), seconds)
    plan: Report = shaped(only_report(outcome), PLAN_SHAPE)

    allowed = os.sched_getaffinity(0)
    on_device = "device" in plan["machine"]
    node = Node(bench=bench, plan=plan, cores=physical_cores(allowed)[:cpu_quota()],
                domains=memory_domains(allowed), cache=0 if on_device else cache_bytes(allowed),
                devices=count_devices(bench, end) if on_device else 0)
    if template:
        node.launcher = Launcher("given", template)
    elif "mpi" in plan["build"] and node.workers > 1:
        node.launcher = find_launcher(bench, plan["build"]["mpi"], node.workers,
                                      end - time.monotonic(), node.domains)
    return node
