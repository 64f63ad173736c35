"""The roofline model: a kernel that does I flops for each byte can reach at most

  min(I * bandwidth, peak) flops a second,

with the peak of the precision in which it computes."""
import math
from typing import List, NamedTuple, Sequence, Tuple

from .figures import Axes, plain_log_ticks, plot_label
from .reports import Report, kernels, rate_range
from .units import byte_count, listed, number

# A kernel keeps its colour and marker from plot to plot.
MARKS = {"triad": "C7s", "stencil": "C0o", "stencil_single": "C9o", "stencil_batch": "C5o",
         "sparse": "C4v", "shift_update": "C2^", "sign": "C3D", "sign_alone": "C6D"}
# A share of the roof up to this is within the scatter of two timings.
ON_THE_ROOF = 1.02


class Point(NamedTuple):
    kernel: str
    intensity: float  # flop per byte
    gflops: float
    gflops_range: Sequence[float]  # of its slowest and its fastest call
    single_share: float  # the part of its flops that is in single precision


class Roof(NamedTuple):
    """A peak that is not known is infinite."""
    bandwidth: float  # GB/s
    peak: float  # GFlop/s in double precision
    peak_single: float

    def peak_for(self, point: Point) -> float:
        """For mixed precision the times of the two parts add up."""
        seconds = (1 - point.single_share) / self.peak + point.single_share / self.peak_single
        return 1 / seconds if seconds else math.inf

    def over(self, point: Point) -> float:
        return min(self.bandwidth * point.intensity, self.peak_for(point))

    def share(self, point: Point) -> float:
        return point.gflops / self.over(point)

    def limit(self, point: Point) -> str:
        if self.bandwidth * point.intensity <= self.peak_for(point):
            return "bandwidth"
        return {0.: "double peak", 1.: "single peak"}.get(point.single_share, "both peaks")


def single_share(report: Report, kernel: str) -> float:
    if kernel.startswith("sign"):
        return float(min(report["single_matvecs"] / report["matvecs"], 1))
    return 1. if kernel.endswith("_single") else 0.


def points_of(report: Report) -> List[Point]:
    """The kernels that compute, and not those that only communicate."""
    return [Point(name, timing["gflops"] / timing["gb_per_second"], timing["gflops"],
                  rate_range(timing, timing["gflops"]), single_share(report, name))
            for name, timing in kernels(report).items()
            if name not in ("halo", "global_sum")
            and 0 < timing["gflops"] < math.inf and 0 < timing["gb_per_second"] < math.inf]


def kernels_above(report: Report, roof: Roof) -> Tuple[List[str], List[str]]:
    """Those above the roof's slope, and those above its flat part."""
    above = [point for point in points_of(report) if roof.share(point) > ON_THE_ROOF]
    return ([point.kernel for point in above if point.gflops > roof.bandwidth * point.intensity],
            [point.kernel for point in above if point.gflops > roof.peak_for(point)])


def causes_above(report: Report, roof: Roof) -> List[str]:
    """As explanations(), but short enough for a plot."""
    causes = ("Above the slope: caches serve part of the data, or it mostly reads.",
              "Above the flat part: that peak is too low for these cores.")
    return [cause for cause, names in zip(causes, kernels_above(report, roof)) if names]


def explanations(report: Report, roof: Roof) -> List[str]:
    """Why points lie above the roof, for each part of it."""
    beyond_triad, beyond_peak = kernels_above(report, roof)
    sentences = []
    if beyond_triad:
        stencil = kernels(report)["stencil"]
        stencil_bytes = 1e9 * stencil["gb_per_second"] * stencil["median_seconds"]
        sentences.append(
            f"Above the triad's bandwidth: {listed(beyond_triad, 8)}. That roof is the memory's, "
            f"and caches serve part of the data; a matvec touches only {byte_count(stencil_bytes)} "
            "here. A kernel that mostly reads can also gain up to a third, since a CPU reads each "
            "line that the triad writes, and that is not counted.")
    if beyond_peak:
        sentences.append(
            f"Above the peak: {listed(beyond_peak, 8)}. No kernel can be, so the peak is too low: "
            "it must be that of all the cores or devices that ran.")
    return sentences


def draw(axes: Axes, points: Sequence[Point], roof: Roof, triad_name: str = "triad") -> None:
    """The axes reach beyond the ridges, where the roof turns flat."""
    peaks = [(name, peak, style) for name, peak, style in (("double", roof.peak, "-"),
                                                           ("single", roof.peak_single, "--"))
             if peak < math.inf]
    corners = [point.intensity for point in points]
    corners += [peak / roof.bandwidth for _, peak, _ in peaks]
    left, right = min(corners) / 2, max(corners) * 3
    last_ridge = max((peak / roof.bandwidth for _, peak, _ in peaks), default=right)
    axes.loglog([left, last_ridge], [roof.bandwidth * left, roof.bandwidth * last_ridge],
                color="0.45", label=f"{triad_name}, {number(roof.bandwidth)} GB/s")
    for name, peak, style in peaks:
        # It goes on beyond the edge, in case the caller widens the axes.
        axes.loglog([peak / roof.bandwidth, 1e3 * right], [peak, peak], "k" + style,
                    label=f"{name} peak, {number(peak)} GFlop/s")
    for point in points:
        slowest, fastest = point.gflops_range
        above = " (above the roof)" if roof.share(point) > ON_THE_ROOF else ""
        axes.errorbar(point.intensity, point.gflops, fmt=MARKS.get(point.kernel, "C8P"),
                      yerr=[[point.gflops - slowest], [fastest - point.gflops]], capsize=2,
                      elinewidth=0.8, label=plot_label(point.kernel) + above)
    axes.set(xlabel="flop per byte, by the model", xlim=(left, right),
             ylabel="GFlop/s (bars: slowest to fastest call)")
    plain_log_ticks(axes.xaxis)
    plain_log_ticks(axes.yaxis)
    axes.legend(loc="lower right", fontsize="small")
