#!/usr/bin/env python3
"""Plot the kernels of a benchmark report under the roof of its triad bandwidth."""
import argparse
import math
from pathlib import Path

from common import hardware, kernels, lattice, load_report, new_figure, print_table, save_figure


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

    figure, (axes,) = new_figure()
    grid = [0.05 * 1.05**i for i in range(120)]
    axes.loglog(grid, [min(bandwidth * x, args.peak_gflops) for x in grid], "k-",
                label=f"roof: triad, {bandwidth:.3g} GB/s")
    table = []
    for name, row in rows.items():
        if name in ("halo", "global_sum"):
            continue
        intensity = row["gflops"] / row["gb_per_second"]
        axes.loglog(intensity, row["gflops"], "o", label=name)
        table.append({"kernel": name, "flop/byte": intensity, "GFlop/s": row["gflops"],
                      "share of the roof":
                          row["gflops"] / min(bandwidth * intensity, args.peak_gflops)})
    print_table(table)
    axes.set(xlabel="flop per byte, by the model", ylabel="GFlop/s",
             title=f"{hardware(report)}\n{lattice(report)}")
    axes.legend()
    save_figure(figure, args.output)


if __name__ == "__main__":
    main()
