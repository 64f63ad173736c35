"""Chooses the nodes, the ranks and the lattice with which a system meets a required run.

The score counts the speed of one node, so the fewest nodes are taken, and on them the most ranks.
The memory of a choice is never estimated here: the program gives it, with `bench --plan`."""
import itertools
import json
import math
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, List, Optional, Sequence

from ..console import fail
from ..reports import Report, extents_text
from .conformance import TILE
from .rules import Run

# The rest of the memory is left to the operating system and to MPI.
MOST_SHARE = 0.9
# Where the lattice is free, it fills this much more than the rules ask. Memory that is sold as
# 128 GB often has 128 GiB, which is 7.4% more.
SHARE_MARGIN = 1.08
# Where the rules ask for no share, each rank has this many sites in each direction, if they fit.
USUAL_EXTENT = 16
# Each plan starts the program, so the search for one run ends after this many layouts have failed.
MOST_FAILED_LAYOUTS = 40


class Unsuitable(Exception):
    """A run cannot be met in some way. The message says why."""


@dataclass(frozen=True)
class System:
    """The bidder's machine. At most one of the two memories is given, in bytes."""
    nodes: int
    ranks_per_node: int
    node_memory: Optional[float] = None
    device_memory: Optional[float] = None
    fom_per_node: Optional[float] = None


@dataclass(frozen=True)
class Layout:
    nodes: int
    ranks: int

    @property
    def ranks_per_node(self) -> int:
        """On the fullest node."""
        return (self.ranks + self.nodes - 1) // self.nodes


@dataclass(frozen=True)
class Job:
    layout: Layout
    plan: Report
    # Both are None if the system's memory is not known. They differ where nodes are filled
    # unevenly: the rules count the share of all the memory, but the fullest node must fit.
    memory_share: Optional[float]
    fullest_share: Optional[float]


def ask_for_plan(program: Path, options: Sequence[str]) -> Report:
    """Raises Unsuitable if the program refuses the options."""
    try:
        done = subprocess.run([str(program), "bench", "--plan", "--json", *options],
                              stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              errors="replace")
    except OSError as error:
        fail(f"{program}: cannot run it: {error.strerror}; name the program with --program")
    message = done.stderr.strip().split("error: ", 1)[-1]
    if done.returncode == 2:
        raise Unsuitable(message)
    try:
        plan: Report = json.loads(done.stdout)
    except ValueError:
        fail(f"{program} gave no plan; name one that runs here with --planner. {message}")
    return plan


def extents_of(text: str) -> List[int]:
    return [int(extent) for extent in text.split("x")]


def least_grid(run: Run) -> List[int]:
    """The ranks in each direction that make whole tiles of the run's local lattice."""
    if not run.local_lattice:
        return [1, 1, 1, 1]
    return [TILE // math.gcd(TILE, extent) for extent in extents_of(run.local_lattice)]


def grid_of_whole_tiles(run: Run, local: Sequence[int], ranks: int) -> List[int]:
    """least_grid(), with each other prime factor of the ranks in the shortest direction."""
    grid = least_grid(run)
    left = ranks // math.prod(grid)
    factor = 2
    while left > 1:
        if left % factor == 0:
            shortest = min((3, 2, 1, 0), key=lambda mu: local[mu] * grid[mu])
            grid[shortest] *= factor
            left //= factor
        else:
            factor += 1
    return grid


def local_lattices() -> List[Sequence[int]]:
    """Compact ones of whole tiles, one for each volume, from the smallest to beyond any memory."""
    by_volume = {}
    for tiles in itertools.combinations_with_replacement(range(1, 17), 4):
        if tiles[3] <= 2 * tiles[0] + 1:
            # Of equal volumes the most compact comes last, and so is kept.
            by_volume[math.prod(tiles)] = [TILE * count for count in tiles]
    return [by_volume[volume] for volume in sorted(by_volume)]


class Sizer:
    """Finds the Job for one run on one system."""

    def __init__(self, run: Run, system: System, program: Path) -> None:
        self.run = run
        self.system = system
        self.program = program
        # The least in any plan so far. It rules out layouts that are far too small without a plan.
        self.bytes_per_site = 0.0

    def node_counts(self) -> range:
        run = self.run
        if run.whole_system:
            return range(self.system.nodes, self.system.nodes + 1)
        least = run.nodes.least
        if run.target and self.system.fom_per_node:
            least = max(least, math.ceil(run.target / self.system.fom_per_node))
        return range(least, int(min(run.nodes.most, run.ranks.most, self.system.nodes)) + 1)

    def divides(self, ranks: int) -> bool:
        if self.run.lattice:
            return math.prod(extents_of(self.run.lattice)) % ranks == 0
        return ranks % math.prod(least_grid(self.run)) == 0

    def layouts(self) -> Iterator[Layout]:
        """Those that the rules allow, the best first."""
        for nodes in self.node_counts():
            counts = [nodes * each for each in range(self.system.ranks_per_node, 0, -1)]
            if self.run.ranks.most < counts[0] and self.run.ranks.most not in counts:
                counts.append(int(self.run.ranks.most))  # The last node then has fewer ranks.
            for ranks in counts:
                layout = Layout(nodes, ranks)
                uses_each_node = (nodes - 1) * layout.ranks_per_node < ranks
                if ranks in self.run.ranks and uses_each_node and self.divides(ranks):
                    yield layout

    def memory_per_rank(self, layout: Layout) -> Optional[float]:
        if self.system.node_memory:
            return self.system.node_memory / layout.ranks_per_node
        return self.system.device_memory

    def job(self, layout: Layout, *size_options: str) -> Job:
        plan = ask_for_plan(self.program, ["--problem", self.run.problem,
                                           "--ranks", str(layout.ranks),
                                           "--ranks-per-node", str(layout.ranks_per_node),
                                           *size_options])
        per_site = plan["bytes_per_rank"] / math.prod(plan["local_dims"])
        self.bytes_per_site = min(self.bytes_per_site or per_site, per_site)
        memory = self.memory_per_rank(layout)
        if not memory:
            return Job(layout, plan, None, None)
        share = fullest_share = plan["bytes_per_rank"] / memory
        if self.system.node_memory:
            share *= layout.ranks / (layout.nodes * layout.ranks_per_node)
        return Job(layout, plan, share, fullest_share)

    def job_with_local(self, layout: Layout, local: Sequence[int]) -> Job:
        options = ["--local-lattice", extents_text(local)]
        if math.prod(least_grid(self.run)) > 1:
            grid = grid_of_whole_tiles(self.run, local, layout.ranks)
            options += ["--rank-grid", extents_text(grid)]
        return self.job(layout, *options)

    def first_that_fills(self, layout: Layout, choices: List[Sequence[int]], share: float) -> int:
        """The index of the smallest local lattice with that share of memory, by bisection."""
        low = 0
        high = len(choices) - 1
        while low < high:
            middle = (low + high) // 2
            try:
                enough = (self.job_with_local(layout, choices[middle]).memory_share or 0) >= share
            except Unsuitable:
                enough = True  # It is larger than the program allows.
            if enough:
                high = middle
            else:
                low = middle + 1
        return low

    def job_of_free_size(self, layout: Layout) -> Job:
        choices = local_lattices()
        if self.run.min_memory_share:
            index = self.first_that_fills(layout, choices, SHARE_MARGIN * self.run.min_memory_share)
        else:
            index = choices.index([USUAL_EXTENT] * 4)
        # If that is too large, a smaller one may still meet the rules.
        for local in reversed(choices[1:index + 1]):
            try:
                job = self.job_with_local(layout, local)
            except Unsuitable:
                continue
            if (job.fullest_share or 0) <= MOST_SHARE:
                return job
        return self.job_with_local(layout, choices[0])

    def checked_job(self, layout: Layout) -> Job:
        if self.run.lattice:
            job = self.job(layout, "--lattice", self.run.lattice)
        elif self.run.local_lattice:
            job = self.job_with_local(layout, extents_of(self.run.local_lattice))
        else:
            job = self.job_of_free_size(layout)
        if job.fullest_share is not None and job.fullest_share > MOST_SHARE:
            raise Unsuitable(f"it needs {100 * job.fullest_share:.3g}% of the memory, and at most "
                             f"{MOST_SHARE:.0%} can be used")
        share = job.memory_share
        if share is not None and share < self.run.min_memory_share:
            raise Unsuitable(f"it fills {100 * share:.3g}% of the memory, not "
                             f"{100 * self.run.min_memory_share:g}%")
        return job

    def cannot_fit(self, layout: Layout) -> bool:
        memory = self.memory_per_rank(layout)
        if not (self.run.lattice and memory):
            return False
        sites = math.prod(extents_of(self.run.lattice)) / layout.ranks
        return sites * self.bytes_per_site > MOST_SHARE * memory

    def best_job(self) -> Job:
        """Raises Unsuitable if there is none, with the reason why the best layout fails."""
        run = self.run
        if run.min_memory_share and not (self.system.node_memory or self.system.device_memory):
            raise Unsuitable("it asks for a share of the memory, so give --node-memory or "
                             "--device-memory")
        reasons = []
        for layout in self.layouts():
            if self.cannot_fit(layout):
                continue
            try:
                return self.checked_job(layout)
            except Unsuitable as error:
                reasons.append(f"with nodes = {layout.nodes} and ranks = {layout.ranks}, {error}")
            if len(reasons) == MOST_FAILED_LAYOUTS:
                break
        if reasons:
            raise Unsuitable(f"no layout that was tried suits it; {reasons[0]}")
        wanted = f"nodes = {'all' if run.whole_system else run.nodes} and ranks = {run.ranks}"
        if run.lattice or run.local_lattice:
            wanted += " that suit its lattice"
        if run.target and self.system.fom_per_node:
            wanted += f", and {run.target:g} sites/s"
        raise Unsuitable(f"it needs {wanted}, which --nodes {self.system.nodes} with "
                         f"--ranks-per-node {self.system.ranks_per_node} cannot give")
