"""The time of one matvec on any number of nodes, from the phases of one benchmark report.

A matvec starts the global sum for its norm, posts its halo, and waits for that sum. The next one
computes the outer sites that need no face from another node, waits for those faces, and computes
the other outer sites. (An outer site is one site in each SIMD lane.) Faces within a node are copied
by the cores, so nothing hides them.

Job is the geometry of a run, Link is a network, and Model gives the Seconds of a Job on Links."""
import itertools
import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple, Optional, Sequence, Tuple

from .reports import Report, kernels

HALF_SPINOR_BYTES = 96
# What packing and reading an outer site of a face adds, half for each, over the cost of the stencil
# there. Fitted to a sign with and without --self-halo xyzt, on local lattices of 16^3 x 8 and a
# Zen 5 with AVX-512. In cache it is 0.2.
FACE_SITE_COST = 0.45
# In bytes a second. The tuned stencil gives the norm's sum a head start over the halo, of at most
# the time that the halo would take on such a link.
FAST_LINK = 1e10
# On a smaller local lattice the cost of calls matters, and that is not modelled.
LEAST_LOCAL_SITES = 1024

Extents = Tuple[int, ...]


def times(a: Sequence[int], b: Sequence[int]) -> Extents:
    return tuple(x * y for x, y in zip(a, b))


def over(a: Sequence[int], b: Sequence[int]) -> Extents:
    return tuple(x // y for x, y in zip(a, b))


def doubled(extents: Extents, mu: int) -> Extents:
    return extents[:mu] + (2 * extents[mu],) + extents[mu + 1:]


def surface(extents: Extents, grid: Extents) -> int:
    """The sites on the faces of a part of the lattice, in the partitioned dimensions of `grid`."""
    volume = math.prod(extents)
    return sum(2 * volume // extent for extent, parts in zip(extents, grid) if parts > 1)


def rounds(ranks: int) -> int:
    """The rounds of messages in a global sum by recursive doubling."""
    return (ranks - 1).bit_length()


class Link(NamedTuple):
    latency: float  # in seconds
    bandwidth: float  # in bytes a second, each way, for each rank
    copying: float = math.inf  # the bytes a second that a rank's core moves, if it has to


class Seconds(NamedTuple):
    """`waiting` is for the halo, the norm and slower ranks. The program's phases `halo` and `sums`
    trade time with each other, so only their total is modelled."""
    computing: float
    waiting: float


@dataclass(frozen=True)
class Job:
    """A lattice, the grid of ranks that divides it, their nodes, and the build's SIMD lanes."""
    dims: Extents
    grid: Extents
    nodes: int
    most_lanes: int

    @staticmethod
    def of(report: Report) -> "Job":
        return Job(dims=tuple(report["dims"]), grid=tuple(report["rank_grid"]),
                   nodes=report["machine"]["nodes"],
                   most_lanes=report["build"].get("simd_lanes", 1))

    @property
    def local(self) -> Extents:
        return over(self.dims, self.grid)

    @property
    def ranks_per_node(self) -> int:
        return (math.prod(self.grid) + self.nodes - 1) // self.nodes

    @property
    def outer_extents(self) -> Extents:
        """One SIMD lane's part of the local lattice, as choose_lane_grid() makes it."""
        extents = list(self.local)

        def preference(mu: int) -> Tuple[bool, int]:
            """The lanes divide a dimension that is not partitioned, if they can."""
            if self.grid[mu] == 1:
                return True, min(extents[mu], 3)
            return False, extents[mu]

        for _ in range(self.most_lanes.bit_length() - 1):
            even = [mu for mu in range(3) if extents[mu] % 2 == 0]
            if even:
                extents[max(even, key=preference)] //= 2
        return tuple(extents)

    def node_surface(self, block: Extents) -> int:
        """The sites on a node's faces to other nodes, if it holds this block of ranks."""
        return surface(times(self.local, block), over(self.grid, block))

    @property
    def block(self) -> Extents:
        """A node's part of the rank grid, as Placement makes it: the most ranks, and then the
        least surface."""
        divisors = ([n for n in range(min(parts, self.ranks_per_node), 0, -1) if parts % n == 0]
                    for parts in self.grid)
        blocks = (block for block in itertools.product(*divisors)
                  if math.prod(block) <= self.ranks_per_node)
        return min(blocks, key=lambda block: (-math.prod(block), self.node_surface(block)))

    def halo_bytes(self) -> Tuple[float, float]:
        """What a rank sends within its node, and out of it, in double precision."""
        block = self.block
        leaving = self.node_surface(block) / math.prod(block)
        return (HALF_SPINOR_BYTES * (surface(self.local, self.grid) - leaving),
                HALF_SPINOR_BYTES * leaving)

    def stencil_work(self) -> float:
        """In units of the stencil's cost on one outer site."""
        outer = self.outer_extents
        return math.prod(outer) + FACE_SITE_COST * surface(outer, self.grid)

    def inner_share(self) -> float:
        """The share of outer sites that need nothing from another node, on a rank at a corner of
        its block."""
        share = 1.0
        for extent, on_node, in_all in zip(self.outer_extents, self.block, self.grid):
            if on_node < in_all:
                faces_off_node = 2 if on_node == 1 else 1
                share *= max(0, 1 - faces_off_node / extent)
        return share

    def weakly_doubled(self) -> "Job":
        """Twice the nodes, with the shortest extent doubled; of equal ones, the last."""
        mu = min(range(3, -1, -1), key=lambda mu: self.dims[mu])
        return replace(self, dims=doubled(self.dims, mu), grid=doubled(self.grid, mu),
                       nodes=2 * self.nodes)

    def strongly_doubled(self) -> Optional["Job"]:
        """The same lattice on twice the nodes, or None if it cannot be divided further."""
        if math.prod(self.local) < 2 * LEAST_LOCAL_SITES:
            return None
        jobs = [replace(self, grid=doubled(self.grid, mu), nodes=2 * self.nodes)
                for mu in range(3, -1, -1) if self.local[mu] % 2 == 0]
        jobs.sort(key=lambda job: (math.prod(job.outer_extents), surface(job.local, job.grid)))
        return jobs[0] if jobs else None


def lateness(job: Job) -> float:
    """How late its last rank is, in standard deviations of one (Blom's approximation)."""
    ranks = max(math.prod(job.grid), 2)
    return NormalDist().inv_cdf((ranks - 0.375) / (ranks + 0.25))


def measured_link(report: Report, within: Link) -> Optional[Link]:
    """The link between the report's nodes, or within its only node, from two of its kernels."""
    job = Job.of(report)
    timings = kernels(report)
    if math.prod(job.grid) == 1 or not {"halo", "global_sum"} <= timings.keys():
        return None
    sum_seconds = timings["global_sum"]["median_seconds"]
    halo_seconds = timings["halo"]["median_seconds"]
    if not (0 < sum_seconds < math.inf and 0 < halo_seconds < math.inf):
        return None
    inside, outside = job.halo_bytes()
    if outside == 0:
        return Link(sum_seconds / rounds(job.ranks_per_node), inside / halo_seconds)

    # What happens within a node is taken off, but at least half of each time is the network's.
    latency = max(sum_seconds - rounds(job.ranks_per_node) * within.latency, sum_seconds / 2)
    _, stencil = measured_seconds(report)
    packing = stencil * (1 - math.prod(job.outer_extents) / job.stencil_work()) / 2
    transfer = max(halo_seconds - packing - inside / within.bandwidth, halo_seconds / 2)
    return Link(latency / rounds(job.nodes), outside / transfer)


def has_phases(report: Report) -> bool:
    """Whether the phases tell computing from waiting. On a GPU they do not, since its kernels are
    booked to whichever phase waits for them."""
    return "phases" in report and not report["machine"]["device"]


def measured_seconds(report: Report) -> Tuple[Seconds, float]:
    """The time of one matvec, and the part of its computing that is the stencil's."""
    timings = kernels(report)
    matvecs = report["matvecs"]
    total = timings["sign"]["median_seconds"] / matvecs
    if has_phases(report):
        phases = {name: phase["mean_seconds"] for name, phase in report["phases"].items()}
        # The phases are means of the evaluations, and the figure of merit is their median.
        stencil = total * phases["iteration"] / sum(phases.values())
        shifts = total * phases["shift_update"] / sum(phases.values())
    else:
        # The stencil's own timing, less its halo. In single precision it takes half as long.
        alone = timings["stencil"]["median_seconds"]
        alone = max(alone - timings.get("halo", {}).get("median_seconds", 0), alone / 10)
        stencil = min(alone * (1 - report["single_matvecs"] / matvecs / 2), total)
        shifts = total - stencil if report["machine"]["ranks"] == 1 else 0
    return Seconds(stencil + shifts, total - stencil - shifts), stencil


class Model:
    """Scales one report's computing to another job, and adds the waiting that links cause."""

    def __init__(self, report: Report, within: Link, between: Link) -> None:
        """The links are those on which the report was made."""
        self.base = Job.of(report)
        self.measured, self.stencil = measured_seconds(report)
        self.single_share = report["single_matvecs"] / report["matvecs"]
        # Waiting that the links do not explain is for the slowest rank.
        self.unexplained = 0.
        explained = self.seconds(self.base, within, between).waiting
        self.unexplained = max(self.measured.waiting - explained, 0) / self.measured.computing

    def seconds(self, job: Job, within: Link, between: Link) -> Seconds:
        """The time of one matvec, with these links within and between the nodes."""
        stencil = self.stencil * job.stencil_work() / self.base.stencil_work()
        computing = stencil + ((self.measured.computing - self.stencil)
                               * math.prod(job.local) / math.prod(self.base.local))
        # MPI copies when it is called between parts of the stencil, so this also hides the link.
        copying = (1 - self.single_share / 2) * job.halo_bytes()[1] / between.copying
        return self.with_waiting(job, computing + copying, stencil + copying, within, between)

    def with_waiting(self, job: Job, computing: float, stencil: float, within: Link,
                     between: Link) -> Seconds:
        """As seconds(), given the time of computing and the stencil's part of it."""
        norm = rounds(job.ranks_per_node) * within.latency + rounds(job.nodes) * between.latency
        inside, outside = job.halo_bytes()
        # A node's ranks drift apart and take turns on its link: each waits for half of the others.
        turn = (1 + 1 / job.ranks_per_node) / 2
        waiting = self.unexplained * computing * lateness(job) / lateness(self.base)
        # Single precision halves both the bytes and the computing.
        for share, size in ((1 - self.single_share, 1), (self.single_share, 0.5)):
            scale = size / (1 - self.single_share / 2)
            busy = norm + size * inside / within.bandwidth
            posted = min(norm, size * (inside + outside) / FAST_LINK)
            wire = size * outside / between.bandwidth
            exposed = posted + between.latency + max(
                turn * wire - job.inner_share() * stencil * scale, wire - computing * scale)
            waiting += share * max(busy, exposed if outside else 0)
        return Seconds(computing, waiting)
