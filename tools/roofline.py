#!/usr/bin/env python3
"""Plot the kernels of a benchmark report under the roof of its triad bandwidth."""
import argparse
import math
from pathlib import Path

from common import (fail, hardware, kernels, lattice, load_report, new_figure, plot_label,
                    print_table, save_figure, warn)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("--peak-gflops", type=float, default=math.inf,
                        help="in double precision, of all cores used; draws the flat part")
    parser.add_argument("--output", type=Path, default=Path("roofline.png"))
    args = parser.parse_args()
    report = load_report(args.report)
    rows = kernels(report)
    bandwidth = rows["triad"]["gb_per_second"]
    if not (bandwidth > 0 and args.peak_gflops > 0):
        fail("the triad's bandwidth and --peak-gflops must be positive")
    shrunk = report.get("triad_shrunk")
    if shrunk:
        warn("the triad was shrunk and may have measured a cache, so no share of it is given")

    figure, (axes,) = new_figure()
    grid = [0.05 * 1.05**i for i in range(120)]
    axes.loglog(grid, [min(bandwidth * x, args.peak_gflops) for x in grid], "k-",
                label=f"roof: {'shrunk ' if shrunk else ''}triad, {bandwidth:.3g} GB/s")
    table = []
    for name, row in rows.items():
        if name in ("halo", "global_sum") or not (row["gflops"] > 0 and row["gb_per_second"] > 0):
            continue
        intensity = row["gflops"] / row["gb_per_second"]
        axes.loglog(intensity, row["gflops"], "o", label=plot_label(name))
        roof = min(bandwidth * intensity, args.peak_gflops)
        table.append({"kernel": name, "flop/byte": intensity, "GFlop/s": row["gflops"],
                      "share of the roof": "" if shrunk else row["gflops"] / roof})
    print_table(table)
    axes.set(xlabel="flop per byte, by the model", ylabel="GFlop/s",
             title=f"{plot_label(hardware(report), 60)}\n{lattice(report)}")
    axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.legend()
    save_figure(figure, args.output)


if __name__ == "__main__":
    main()
