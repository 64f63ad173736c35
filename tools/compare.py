#!/usr/bin/env python3
"""Compare benchmark reports from several machines, in a table and a plot."""
import argparse
from pathlib import Path
from typing import Iterator, List

from common import (Report, hardware, kernels, lattice, load_report, new_figure, plot_label,
                    print_table, save_figure, warn)
from conformance import PRODUCTS_SLACK, SINGLE_SHARE_SLACK, faults_of

SETTINGS = {"problem": "problems", "kernel": "kernels", "kappa": "values of kappa",
            "csw": "values of csw", "smearing": "smearings", "tolerance": "tolerances",
            "time_boundary": "boundaries in time", "sources": "numbers of sources",
            "self_halo": "self-halos", "poles": "numbers of poles"}


def differences(reports: List[Report]) -> Iterator[str]:
    exact = {"lattices": [lattice(report) for report in reports],
             **{what: [report.get(key, "none") for report in reports]
                for key, what in SETTINGS.items()}}
    for what, values in exact.items():
        if len(set(values)) > 1:
            yield f"the {what} differ ({', '.join(map(str, values))})"
    products = [report["matvecs"] for report in reports]
    for what, numbers, slack in (
            ("counts of products", products, PRODUCTS_SLACK * min(products)),
            ("plaquettes", [report["plaquette"] for report in reports], 1e-8),
            ("shares of single precision",
             [report["single_matvecs"] / report["matvecs"] for report in reports],
             SINGLE_SHARE_SLACK)):
        if max(numbers) - min(numbers) > slack:
            yield f"the {what} differ ({', '.join(f'{value:.8g}' for value in numbers)})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", type=Path, nargs="+", help="the first is the baseline")
    parser.add_argument("--output", type=Path, default=Path("compare.png"))
    args = parser.parse_args()
    reports = [load_report(path) for path in args.reports]
    names = [path.stem for path in args.reports]
    if len(set(names)) < len(names):
        names = [str(path) for path in args.reports]
    unlike = list(differences(reports))
    for difference in unlike:
        warn(f"{difference}, so the figures are not for the same work")
    for name, report in zip(names, reports):
        for fault in faults_of(report, "optimised")[:1]:
            warn(f"{name} does not conform: {fault}")
        if report.get("triad_shrunk"):
            warn(f"{name}: its triad was shrunk, and may have measured a cache")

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
    labels = [plot_label(name) for name in names]
    slant = {"rotation": 30, "ha": "right"} if len(names) * max(map(len, names)) > 48 else {}
    merit.bar(range(len(reports)), [report["fom"] for report in reports], 0.6)
    merit.set_xticks(range(len(reports)), labels, **slant)
    merit.set(ylabel="sites per second",
              title="figure of merit" + (": NOT the same work" if unlike else ""))
    for i, kernel in enumerate(("triad", "stencil", "sign")):
        bandwidth.bar([place + 0.25 * (i - 1) for place in range(len(reports))],
                      [kernels(report)[kernel]["gb_per_second"] for report in reports],
                      0.23, label=kernel)
    bandwidth.set_xticks(range(len(reports)), labels, **slant)
    bandwidth.set(ylabel="GB/s", title="bandwidth by the byte model")
    bandwidth.margins(y=0.15)
    bandwidth.legend(loc="upper center", ncol=3)
    save_figure(figure, args.output)


if __name__ == "__main__":
    main()
