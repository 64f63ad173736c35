"""Plot the kernels of a benchmark report under the roof of the hardware.

The roof's slope is the report's triad. Its flat parts are the peaks that `bench --peak-flops` has
measured, or those that you give."""
import argparse
import math
from pathlib import Path
from typing import Tuple

from .. import roofs
from ..console import fail, say, warn
from ..figures import check_figure_path, new_figure, plot_label, save_figure
from ..reports import Report, kernels, lattice, load_report, machine_text
from ..tables import print_line, print_table
from ..units import number


def peaks_of(report: Report, args: argparse.Namespace) -> Tuple[float, float, str]:
    """The peaks in double and in single precision, and a sentence on where they come from."""
    double, single, origin = args.peak_gflops, args.peak_single_gflops, "given"
    if double is None:
        double, origin = report.get("peak_gflops"), "measured"
    if double is None and single is None:
        return math.inf, math.inf, ("No peak is known, so the roof has no flat part: run "
                                    "'bench --peak-flops', or give --peak-gflops.")
    if double is None:
        fail("--peak-single-gflops needs --peak-gflops, since the report has no peaks")

    single_origin = "given"
    if single is None and origin == "measured" and "peak_single_gflops" in report:
        single, single_origin = report["peak_single_gflops"], "measured"
    elif single is None:
        single, single_origin = 2 * double, "taken as twice that; see --peak-single-gflops"
    return double, single, (f"The peak is {number(double)} GFlop/s in double precision ({origin}), "
                            f"and {number(single)} in single ({single_origin}).")


def plot(report: Report, roof: roofs.Roof, path: Path) -> None:
    figure, (axes,) = new_figure()
    figure.set_size_inches(7.6, 5.2)
    points = roofs.points_of(report)
    roofs.draw(axes, points, roof, "shrunk triad" if report.get("triad_shrunk") else "triad")
    axes.set_title(f"{plot_label(machine_text(report), width=75)}\nlattice {lattice(report)}",
                   fontsize="medium")
    causes = roofs.causes_above(report, roof)
    if causes:
        figure.supxlabel("\n".join(causes), fontsize="small")
    save_figure(figure, path)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("report", type=Path)
    parser.add_argument("--peak-gflops", type=float,
                        help="in double precision, of all cores used; default: the report's")
    parser.add_argument("--peak-single-gflops", type=float,
                        help="in single precision; default: the report's, or twice --peak-gflops")
    parser.add_argument("--output", type=Path, default=Path("roofline.png"))


def run(args: argparse.Namespace) -> int:
    check_figure_path(args.output, [args.report])
    report = load_report(args.report)
    double, single, about_peaks = peaks_of(report, args)
    roof = roofs.Roof(kernels(report)["triad"]["gb_per_second"], double, single)
    points = roofs.points_of(report)
    if not (points and 0 < roof.bandwidth < math.inf and double > 0 and single > 0):
        fail("the kernels' rates, --peak-gflops and --peak-single-gflops must be positive")
    shrunk = report.get("triad_shrunk")
    if shrunk:
        warn("the triad was shrunk and may have measured a cache, so no share of it is given")

    print_table([{"kernel": point.kernel,
                  "flop/byte": point.intensity,
                  "GFlop/s": point.gflops,
                  "roof": "" if shrunk else roof.over(point),
                  "set by": "" if shrunk else roof.limit(point),
                  "share of the roof": "" if shrunk else roof.share(point)} for point in points])
    say()
    print_line(about_peaks)
    for sentence in roofs.explanations(report, roof):
        print_line(sentence)
    plot(report, roof, args.output)
    return 0
