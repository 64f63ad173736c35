#!/usr/bin/env python3
"""Project weak scaling from one benchmark report. The result is a model, not a measurement.

One application of Q takes compute + halo + sum. The halo is two messages for each distributed
direction, each costing latency + bytes / bandwidth; the sum costs latency x log2(ranks). With
overlap, only the larger of compute and halo counts. Contention, noise and the growth of the
iteration count with the volume are left out.
"""
import argparse
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Dict, List

from common import Report, fail, kernels, load_report, new_figure, print_table, save_figure

HALF_SPINOR_BYTES = 96


@dataclass
class Network:
    latency: float
    bandwidth: float

    def halo_seconds(self, local: List[int], grid: List[int]) -> float:
        face_bytes = (HALF_SPINOR_BYTES * math.prod(local) / extent
                      for extent, ranks in zip(local, grid) if ranks > 1)
        return sum(2 * (self.latency + size / self.bandwidth) for size in face_bytes)

    def sum_seconds(self, grid: List[int]) -> float:
        return self.latency * math.ceil(math.log2(math.prod(grid)))


def network_of(report: Report, args: argparse.Namespace) -> Network:
    ranks, rows = report["machine"]["ranks"], kernels(report)
    if ranks == 1 and not (args.latency_us and args.bandwidth_gb):
        fail("a run on one rank measures no network: give --latency-us and --bandwidth-gb")
    latency = (args.latency_us * 1e-6 if args.latency_us
               else rows["global_sum"]["median_seconds"] / math.ceil(math.log2(ranks)))
    bandwidth = 1e9 * (args.bandwidth_gb or rows["halo"]["gb_per_second"] / ranks)
    if latency <= 0 or bandwidth <= 0:
        fail("latency and bandwidth must be positive")
    return Network(latency, bandwidth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("report", type=Path)
    parser.add_argument("--latency-us", type=float, help="default: from the global sum")
    parser.add_argument("--bandwidth-gb", type=float, help="of each rank; default: from the halo")
    parser.add_argument("--max-nodes", type=int, default=4096)
    parser.add_argument("--output", type=Path, default=Path("projection.png"))
    args = parser.parse_args()
    report = load_report(args.report)
    network, rows = network_of(report, args), kernels(report)
    grid, nodes = report["rank_grid"], report["machine"]["nodes"]
    local = [extent // ranks for extent, ranks in zip(report["dims"], grid)]
    measured = rows["sign"]["median_seconds"] / report["matvecs"]
    compute = max(measured - rows["halo"]["median_seconds"] - rows["global_sum"]["median_seconds"],
                  measured / 2)

    print(f"MODEL, not a measurement: latency {network.latency * 1e6:.3g} us, "
          f"{network.bandwidth / 1e9:.3g} GB/s for each rank, local lattice {local}")
    if nodes == 1 and not (args.latency_us and args.bandwidth_gb):
        print("These were measured inside one node; a network is slower.")
    table: List[Dict[str, object]] = []
    while not table or nodes <= args.max_nodes:
        halo, total = network.halo_seconds(local, grid), network.sum_seconds(grid)
        table.append({"nodes": nodes,
                      "sites/s": math.prod(local + grid) / report["matvecs"]
                      / (compute + halo + total),
                      "efficiency": compute / (compute + halo + total),
                      "with overlap": compute / (max(compute, halo) + total)})
        extents = [ranks * extent for ranks, extent in zip(grid, local)]
        grid[extents.index(min(extents))] *= 2
        nodes *= 2
    print()
    print_table(table)

    figure, (axes,) = new_figure()
    for key, label in (("with overlap", "halo fully overlapped"), ("efficiency", "no overlap")):
        axes.semilogx([row["nodes"] for row in table], [row[key] for row in table], "o--",
                      label=label)
    axes.set(xlabel="nodes", ylabel="efficiency", ylim=(0, 1.05),
             title="Weak scaling: a MODEL, not a measurement")
    axes.legend(loc="lower left")
    save_figure(figure, args.output)


if __name__ == "__main__":
    main()
