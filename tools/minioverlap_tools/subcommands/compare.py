"""Compare benchmark reports from several machines, in a table and a plot."""
import argparse
from pathlib import Path
from typing import Dict, Iterator, List

from ..console import warn
from ..figures import check_figure_path, new_figure, plot_label, save_figure, spread
from ..reports import Report, hardware, kernels, lattice, load_report, rate_range
from ..tables import print_table
from ..tender.conformance import MATVECS_SLACK, SINGLE_SHARE_SLACK, faults_of

# The keys that must be equal in runs of the same work, and what a warning calls them.
SETTINGS = {"problem": "problems", "kernel": "kernels", "kappa": "values of kappa",
            "csw": "values of csw", "smearing": "smearings", "tolerance": "tolerances",
            "time_boundary": "boundaries in time", "sources": "numbers of sources",
            "self_halo": "self-halos", "poles": "numbers of poles"}


def differences(reports: List[Report]) -> Iterator[str]:
    """The ways in which the runs did not do the same work."""
    exact = {"lattices": [lattice(report) for report in reports]}
    for key, what in SETTINGS.items():
        exact[what] = [report.get(key, "none") for report in reports]
    for what, values in exact.items():
        if len(set(values)) > 1:
            yield f"the {what} differ ({', '.join(map(str, values))})"

    matvecs = [report["matvecs"] for report in reports]
    plaquettes = [report["plaquette"] for report in reports]
    single_shares = [report["single_matvecs"] / report["matvecs"] for report in reports]
    for what, numbers, slack in (("counts of products", matvecs, MATVECS_SLACK * min(matvecs)),
                                 ("plaquettes", plaquettes, 1e-8),
                                 ("shares of single precision", single_shares, SINGLE_SHARE_SLACK)):
        if max(numbers) - min(numbers) > slack:
            yield f"the {what} differ ({', '.join(f'{value:.8g}' for value in numbers)})"


def short_names(paths: List[Path]) -> List[str]:
    """The files' stems if these differ, or else their paths."""
    stems = [path.stem for path in paths]
    return stems if len(set(stems)) == len(stems) else [str(path) for path in paths]


def table_row(name: str, report: Report, baseline: Report) -> Dict[str, object]:
    return {"report": name,
            "hardware": hardware(report),
            "back end": report["build"]["backend"],
            "ranks x threads": "{ranks} x {threads}".format(**report["machine"]),
            "lattice": lattice(report),
            "sites/s": report["fom"],
            "relative": report["fom"] / baseline["fom"],
            "triad GB/s": kernels(report)["triad"]["gb_per_second"],
            "stencil GFlop/s": kernels(report)["stencil"]["gflops"]}


def spread_of(reports: List[Report], kernel: str, rates: List[float]) -> List[List[float]]:
    return spread(rates, [rate_range(kernels(report)[kernel], rate)
                          for report, rate in zip(reports, rates)])


def plot(names: List[str], reports: List[Report], path: Path) -> None:
    figure, (merit, bandwidth) = new_figure(columns=2)
    machines = "; ".join(dict.fromkeys(map(hardware, reports)))
    figure.suptitle(f"{plot_label(machines, width=110)}\n"
                    "Bars reach from the slowest to the fastest call", fontsize="medium")
    places = range(len(reports))
    figures = [report["fom"] for report in reports]
    merit.bar(places, figures, yerr=spread_of(reports, "sign", figures), width=0.6, capsize=3)
    caveat = ": NOT the same work" if any(differences(reports)) else ""
    merit.set(ylabel="sites per second", title="figure of merit" + caveat)

    for offset, kernel in ((-0.25, "triad"), (0, "stencil"), (0.25, "sign")):
        rates = [kernels(report)[kernel]["gb_per_second"] for report in reports]
        bandwidth.bar([place + offset for place in places], rates, width=0.23, label=kernel,
                      yerr=spread_of(reports, kernel, rates), capsize=2)
    bandwidth.set(ylabel="GB/s", title="bandwidth by the byte model")
    bandwidth.margins(y=0.15)
    bandwidth.legend(loc="upper center", ncol=3)

    crowded = len(names) * max(map(len, names)) > 48
    slant = {"rotation": 30, "ha": "right"} if crowded else {}
    for axes in (merit, bandwidth):
        axes.set_xticks(places, [plot_label(name) for name in names], **slant)
    save_figure(figure, path)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("reports", type=Path, nargs="+", help="the first is the baseline")
    parser.add_argument("--output", type=Path, default=Path("compare.png"))


def run(args: argparse.Namespace) -> int:
    check_figure_path(args.output, args.reports)
    reports = [load_report(path) for path in args.reports]
    names = short_names(args.reports)
    for difference in differences(reports):
        warn(f"{difference}, so the figures are not for the same work")
    for name, report in zip(names, reports):
        faults = faults_of(report, "optimised")
        if faults:
            warn(f"{name} does not conform: {faults[0]}")
        if report.get("triad_shrunk"):
            warn(f"{name}: its triad was shrunk, and may have measured a cache")
    print_table([table_row(name, report, reports[0]) for name, report in zip(names, reports)])
    plot(names, reports, args.output)
    return 0
