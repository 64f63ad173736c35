"""Plot the kernels of a benchmark report under the roof of its triad bandwidth."""
import argparse
import math
from pathlib import Path
from typing import List, NamedTuple

from ..console import fail, warn
from ..figures import check_figure_path, new_figure, plot_label, save_figure
from ..reports import Report, hardware, kernels, lattice, load_report
from ..tables import print_table


class Point(NamedTuple):
    kernel: str
    intensity: float  # flop per byte
    gflops: float


class Roof(NamedTuple):
    bandwidth: float  # GB/s
    peak: float  # GFlop/s

    def gflops_at(self, intensity: float) -> float:
        return min(self.bandwidth * intensity, self.peak)


def points_of(report: Report) -> List[Point]:
    """The kernels that compute, and not those that only communicate."""
    return [Point(name, timing["gflops"] / timing["gb_per_second"], timing["gflops"])
            for name, timing in kernels(report).items()
            if name not in ("halo", "global_sum")
            and timing["gflops"] > 0 and timing["gb_per_second"] > 0]


def plot(report: Report, roof: Roof, path: Path) -> None:
    figure, (axes,) = new_figure()
    intensities = [0.05 * 1.05**i for i in range(120)]
    triad = "shrunk triad" if report.get("triad_shrunk") else "triad"
    axes.loglog(intensities, [roof.gflops_at(intensity) for intensity in intensities], "k-",
                label=f"roof: {triad}, {roof.bandwidth:.3g} GB/s")
    for point in points_of(report):
        axes.loglog(point.intensity, point.gflops, "o", label=plot_label(point.kernel))
    axes.set(xlabel="flop per byte, by the model", ylabel="GFlop/s",
             title=f"{plot_label(hardware(report), width=60)}\n{lattice(report)}")
    axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.legend()
    save_figure(figure, path)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("report", type=Path)
    parser.add_argument("--peak-gflops", type=float, default=math.inf,
                        help="in double precision, of all cores used; draws the flat part")
    parser.add_argument("--output", type=Path, default=Path("roofline.png"))


def run(args: argparse.Namespace) -> int:
    check_figure_path(args.output, [args.report])
    report = load_report(args.report)
    roof = Roof(bandwidth=kernels(report)["triad"]["gb_per_second"], peak=args.peak_gflops)
    if not (roof.bandwidth > 0 and roof.peak > 0):
        fail("the triad's bandwidth and --peak-gflops must be positive")
    shrunk = report.get("triad_shrunk")
    if shrunk:
        warn("the triad was shrunk and may have measured a cache, so no share of it is given")

    table = []
    for point in points_of(report):
        share = point.gflops / roof.gflops_at(point.intensity)
        table.append({"kernel": point.kernel,
                      "flop/byte": point.intensity,
                      "GFlop/s": point.gflops,
                      "share of the roof": "" if shrunk else share})
    print_table(table)
    plot(report, roof, args.output)
    return 0
