"""The time of one product with Q on any number of nodes, from the phases of one benchmark report.

A product starts its norm, posts its halo, and waits for the norm. The next one computes the cells
that need no face from another node, waits for those faces, and computes the rest. Faces within a
node are copied by the cores, so nothing hides them."""
import itertools
import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple, Optional, Sequence, Tuple

from common import Report, kernels

HALF_SPINOR_BYTES = 96
# What packing and reading a face cell adds, in cells, half for each. Fitted to a sign with and
# without --self-halo xyzt, on boxes of 16^3 x 8 and a Zen 5 with AVX-512. In cache it is 0.2.
FACE_CELL_COST = 0.45
# The norm's head start is the halo's bytes over this, as in tuned_stencil.cpp.
FAST_LINK = 1e10
# Below this the cost of calls matters, and that is not modelled.
LEAST_BOX_SITES = 1024

Extents = Tuple[int, ...]


def times(a: Sequence[int], b: Sequence[int]) -> Extents:
    return tuple(x * y for x, y in zip(a, b))


def over(a: Sequence[int], b: Sequence[int]) -> Extents:
    return tuple(x // y for x, y in zip(a, b))


def doubled(extents: Extents, mu: int) -> Extents:
    return extents[:mu] + (2 * extents[mu],) + extents[mu + 1:]


def surface(box: Extents, grid: Extents) -> int:
    """The sites on those faces of a box that the grid cuts."""
    return sum(2 * math.prod(box) // extent for extent, cuts in zip(box, grid) if cuts > 1)


def rounds(ranks: int) -> int:
    """Of a sum by recursive doubling."""
    return (ranks - 1).bit_length()


class Link(NamedTuple):
    latency: float
    bandwidth: float  # in bytes a second, each way, for each rank
    copying: float = math.inf  # the bytes a second that a rank's core moves, if it has to


class Seconds(NamedTuple):
    """`waiting` is for the halo, the norm and slower ranks. The program's phases `halo` and `sums`
    trade time with each other, so only their total is modelled."""
    computing: float
    waiting: float


@dataclass(frozen=True)
class Job:
    dims: Extents
    grid: Extents
    nodes: int
    most_lanes: int

    @staticmethod
    def of(report: Report) -> "Job":
        return Job(tuple(report["dims"]), tuple(report["rank_grid"]), report["machine"]["nodes"],
                   report["build"].get("simd_lanes", 1))

    @property
    def local(self) -> Extents:
        return over(self.dims, self.grid)

    @property
    def ranks_per_node(self) -> int:
        return -(-math.prod(self.grid) // self.nodes)

    @property
    def cells(self) -> Extents:
        """The extents of one SIMD lane's part of a box, as choose_lane_grid() makes them."""
        box = list(self.local)
        for _ in range(self.most_lanes.bit_length() - 1):
            even = [mu for mu in range(3) if box[mu] % 2 == 0]
            if even:
                box[max(even, key=lambda mu: (self.grid[mu] == 1, box[mu] if self.grid[mu] > 1
                                              else min(box[mu], 3)))] //= 2
        return tuple(box)

    @property
    def block(self) -> Extents:
        """A node's part of the rank grid, as Placement makes it."""
        divisors = ([n for n in range(min(cuts, self.ranks_per_node), 0, -1) if cuts % n == 0]
                    for cuts in self.grid)
        return min((block for block in itertools.product(*divisors)
                    if math.prod(block) <= self.ranks_per_node),
                   key=lambda block: (-math.prod(block),
                                      surface(times(self.local, block), over(self.grid, block))))

    def halo_bytes(self) -> Tuple[float, float]:
        """What a rank sends within its node, and out of it, in double precision."""
        block = self.block
        leaving = surface(times(self.local, block), over(self.grid, block)) / math.prod(block)
        return (HALF_SPINOR_BYTES * (surface(self.local, self.grid) - leaving),
                HALF_SPINOR_BYTES * leaving)

    def stencil_work(self) -> float:
        return math.prod(self.cells) + FACE_CELL_COST * surface(self.cells, self.grid)

    def inner_share(self) -> float:
        """Of the cells that need nothing from another node, on a rank at a corner of its block."""
        return math.prod(max(0, 1 - (2 if ranks == 1 else 1) / cells)
                         for cells, ranks, cuts in zip(self.cells, self.block, self.grid)
                         if ranks < cuts)

    def weakly_doubled(self) -> "Job":
        mu = min(range(3, -1, -1), key=lambda mu: self.dims[mu])
        return replace(self, dims=doubled(self.dims, mu), grid=doubled(self.grid, mu),
                       nodes=2 * self.nodes)

    def strongly_doubled(self) -> Optional["Job"]:
        jobs = [replace(self, grid=doubled(self.grid, mu), nodes=2 * self.nodes)
                for mu in range(3, -1, -1) if self.local[mu] % 2 == 0
                and math.prod(self.local) >= 2 * LEAST_BOX_SITES]
        jobs.sort(key=lambda job: (math.prod(job.cells), surface(job.local, job.grid)))
        return jobs[0] if jobs else None


def slowest_of(job: Job) -> float:
    """How late its last rank is, in standard deviations of one (Blom's approximation)."""
    ranks = max(math.prod(job.grid), 2)
    return NormalDist().inv_cdf((ranks - 0.375) / (ranks + 0.25))


def measured_link(report: Report, within: Link) -> Optional[Link]:
    """The link between the report's nodes, or within its only node, from two of its kernels."""
    job, rows = Job.of(report), kernels(report)
    if math.prod(job.grid) == 1 or not {"halo", "global_sum"} <= rows.keys():
        return None
    total, halo = (rows[name]["median_seconds"] for name in ("global_sum", "halo"))
    inside, outside = job.halo_bytes()
    if not (0 < total < math.inf and 0 < halo < math.inf):
        return None
    if outside == 0:
        return Link(total / rounds(job.ranks_per_node), inside / halo)
    latency = max(total - rounds(job.ranks_per_node) * within.latency, total / 2)
    packing = measured_seconds(report)[1] * (1 - math.prod(job.cells) / job.stencil_work()) / 2
    return Link(latency / rounds(job.nodes),
                outside / max(halo - packing - inside / within.bandwidth, halo / 2))


def has_phases(report: Report) -> bool:
    """A GPU's kernels are booked to whichever phase waits for them."""
    return "phases" in report and not report["machine"]["device"]


def measured_seconds(report: Report) -> Tuple[Seconds, float]:
    """For each product; and the part of its computing that is the stencil's."""
    rows, products = kernels(report), report["matvecs"]
    total = rows["sign"]["median_seconds"] / products
    if has_phases(report):
        phases = {name: phase["mean_seconds"] for name, phase in report["phases"].items()}
        # The phases are means of the evaluations, and the figure of merit is their median.
        stencil, shifts = (total * phases[name] / sum(phases.values())
                           for name in ("iteration", "shift_update"))
    else:
        alone = rows["stencil"]["median_seconds"]
        alone = max(alone - rows.get("halo", {}).get("median_seconds", 0), alone / 10)
        stencil = min(alone * (1 - report["single_matvecs"] / products / 2), total)
        shifts = total - stencil if report["machine"]["ranks"] == 1 else 0
    return Seconds(stencil + shifts, total - stencil - shifts), stencil


class Model:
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
        stencil = self.stencil * job.stencil_work() / self.base.stencil_work()
        computing = stencil + ((self.measured.computing - self.stencil)
                               * math.prod(job.local) / math.prod(self.base.local))
        # MPI copies when it is called between stretches, so this hides the link's time as well.
        copying = (1 - self.single_share / 2) * job.halo_bytes()[1] / between.copying
        return self.with_waiting(job, computing + copying, stencil + copying, within, between)

    def with_waiting(self, job: Job, computing: float, stencil: float, within: Link,
                     between: Link) -> Seconds:
        norm = rounds(job.ranks_per_node) * within.latency + rounds(job.nodes) * between.latency
        inside, outside = job.halo_bytes()
        # A node's ranks drift apart and take turns on its link: each waits for half of the others.
        turn = (1 + 1 / job.ranks_per_node) / 2
        waiting = self.unexplained * computing * slowest_of(job) / slowest_of(self.base)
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
