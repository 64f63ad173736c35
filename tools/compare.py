#!/usr/bin/env python3
"""Compare benchmark reports from several machines, in a table and a plot."""
import argparse
import sys
from pathlib import Path

from common import hardware, kernels, lattice, load_report, new_figure, print_table, save_figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", type=Path, nargs="+", help="the first is the baseline")
    parser.add_argument("--output", type=Path, default=Path("compare.png"))
    args = parser.parse_args()
    reports = [load_report(path) for path in args.reports]
    names = [path.stem for path in args.reports]
    if len(set(names)) < len(names):
        names = [str(path) for path in args.reports]
    for what, values in (("lattices", map(lattice, reports)),
                         ("problems", (report["problem"] for report in reports)),
                         ("kernels", (report["kernel"] for report in reports))):
        if len(set(values)) > 1:
            print(f"warning: the {what} differ, so the figures are not for the same work",
                  file=sys.stderr)

    print_table([{"report": name,
                  "hardware": hardware(report),
                  "back end": report["build"]["backend"],
                  "ranks x threads": "{ranks} x {threads}".format(**report["machine"]),
                  "lattice": lattice(report),
                  "sites/s": report["fom"],
                  "relative": report["fom"] / reports[0]["fom"],
                  "triad GB/s": kernels(report)["triad"]["gb_per_second"],
                  "stencil GFlop/s": kernels(report)["stencil"]["gflops"]}
                 for name, report in zip(names, reports)])

    figure, (merit, bandwidth) = new_figure(2)
    merit.bar(names, [report["fom"] for report in reports], 0.6)
    merit.set(ylabel="sites per second", title="figure of merit")
    for i, kernel in enumerate(("triad", "stencil", "sign")):
        bandwidth.bar([place + 0.25 * (i - 1) for place in range(len(reports))],
                      [kernels(report)[kernel]["gb_per_second"] for report in reports],
                      0.23, label=kernel)
    bandwidth.set_xticks(range(len(reports)), names)
    bandwidth.set(ylabel="GB/s", title="bandwidth by the byte model")
    bandwidth.margins(y=0.15)
    bandwidth.legend(loc="upper center", ncol=3)
    save_figure(figure, args.output)


if __name__ == "__main__":
    main()
