#!/usr/bin/env python3
"""Project weak and strong scaling from one benchmark report. It is a model, not a measurement.

Give the report of one full node, or of a few. Only its phases `iteration` and `shift_update` count
as computing. Left out are contention in switches, caches that a smaller box fits in, and the growth
of the quenched problem's products with the volume.
"""
import argparse
import math
from pathlib import Path
from typing import Dict, List, Optional, Tuple

import reports
from common import Report, fail, lattice, load_report, new_figure, print_table, save_figure, say
from scaling_model import Job, Link, Model, Seconds, has_phases, measured_link, measured_seconds

# Assumed for shared memory, where a report has not measured it.
USUAL_WITHIN = Link(0.5e-6, 10e9)
PHASE = {"mean_seconds": float}
NEEDED = {"build": {"simd_lanes?": int, "mpi?": str},
          "phases?": {name: PHASE for name in ("setup", "iteration", "halo", "sums",
                                               "shift_update", "modes", "io", "other")}}


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("it must be positive")
    return float(text)


def load(path: Path) -> Report:
    try:
        report: Report = reports.shaped(load_report(path), NEEDED, "")
    except reports.Misstated as error:
        fail(f"{path}: {error}")
    job = Job.of(report)
    if (math.prod(job.grid) != report["machine"]["ranks"] or job.nodes > math.prod(job.grid)
            or any(extent % cuts for extent, cuts in zip(job.dims, job.grid))):
        fail(f"{path}: its rank grid does not suit its lattice, ranks and nodes")
    try:
        sound = 0 < measured_seconds(report)[0].computing < math.inf
    except ZeroDivisionError:
        sound = False
    if not sound:
        fail(f"{path}: its times must be positive")
    return report


def with_options(link: Link, latency_us: Optional[float], bandwidth_gb: Optional[float]) -> Link:
    return Link(latency_us * 1e-6 if latency_us else link.latency,
                bandwidth_gb * 1e9 if bandwidth_gb else link.bandwidth)


def calibrate(report: Report, args: argparse.Namespace) -> Tuple[Model, Link, Link]:
    """The model, and the links within and between the nodes of the jobs to come."""
    within = with_options(USUAL_WITHIN, args.local_latency_us, args.local_bandwidth_gb)
    own = measured_link(report, within)
    if not own and not (args.latency_us and args.bandwidth_gb):
        fail("a run on one rank, or without a halo, measures no network: "
             "give --latency-us and --bandwidth-gb")
    between = with_options(own or within, args.latency_us, args.bandwidth_gb)
    if own and report["machine"]["nodes"] == 1:
        within = own
    if args.copying_gb and report["machine"]["nodes"] > 1:
        fail("a run on several nodes already includes the copying: leave out --copying-gb")
    return (Model(report, within, own or between),
            with_options(within, args.local_latency_us, args.local_bandwidth_gb),
            between._replace(copying=1e9 * (args.copying_gb or math.inf)))


def project(report: Report, model: Model, within: Link, between: Link,
            args: argparse.Namespace) -> None:
    figure, panels = new_figure(2)
    sources_per_product = report["sources"] / report["matvecs"]
    ideal = model.measured.computing / math.prod(model.base.local)
    for axes, name, double in zip(panels, ("Weak", "Strong"),
                                  (Job.weakly_doubled, Job.strongly_doubled)):
        table: List[Dict[str, object]] = []
        job: Optional[Job] = model.base
        while job and (not table or job.nodes <= args.max_nodes):
            time = model.seconds(job, within, between)
            table.append({"nodes": job.nodes,
                          "sites/s": math.prod(job.dims) * sources_per_product / sum(time),
                          "efficiency": ideal * math.prod(job.local) / sum(time),
                          "waiting": time.waiting / sum(time),
                          "local lattice": "x".join(map(str, job.local))})
            job = double(job)
        print(f"\n{name} scaling\n")
        print_table(table)
        for key, label in (("efficiency", "efficiency"), ("waiting", "share of waiting")):
            axes.plot([row["nodes"] for row in table], [row[key] for row in table], "o--",
                      label=label)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="nodes", ylim=(0, 1.05),
                 title=f"{name} scaling: a MODEL, not a measurement")
        axes.legend()
    save_figure(figure, args.output)


def describe(name: str, link: Link) -> None:
    say(f"{name}: latency {link.latency * 1e6:.3g} us, "
        f"{link.bandwidth / 1e9:.3g} GB/s for each rank")


def kind_of(report: Report) -> str:
    return "simulated" if "SMPI" in report["build"].get("mpi", "") else "measured"


def compare(runs: List[Report], modelled: List[Seconds], informed: List[Seconds],
            links: List[Link], output: Path) -> None:
    """`informed` is the model when it is told each run's computing."""
    found = [measured_seconds(run)[0] for run in runs]
    errors, informed_errors = (
        [f"{sum(ours) / sum(theirs) - 1:+.0%}" for ours, theirs in zip(times, found)]
        for times in (modelled, informed))
    print()
    print_table([{"nodes": run["machine"]["nodes"], "ranks": run["machine"]["ranks"],
                  "lattice": lattice(run), "run": kind_of(run),
                  "ms a product": 1e3 * sum(theirs), "model": 1e3 * sum(ours), "error": error,
                  "given its computing": told}
                 for run, ours, theirs, error, told
                 in zip(runs, modelled, found, errors, informed_errors)])

    figure, (axes,) = new_figure()
    figure.set_size_inches(10, 1.9 + 0.75 * len(runs))
    kinds = " or ".join(sorted(set(map(kind_of, runs))))
    for place, (name, times, labels) in enumerate(
            ((kinds, found, [""] * len(runs)), ("model", modelled, errors),
             ("model, given that computing", informed, informed_errors))):
        rows = [row + 0.28 * (place - 1) for row in range(len(runs))]
        computing = [1e3 * time.computing for time in times]
        axes.barh(rows, computing, 0.25, color=f"C{place}", label=name)
        bars = axes.barh(rows, [1e3 * time.waiting for time in times], 0.25, computing,
                         color=f"C{place}", alpha=0.4)
        axes.bar_label(bars, labels, padding=3)
    axes.set_yticks(range(len(runs)), [
        f"{run['machine']['ranks']} ranks on {run['machine']['nodes']} nodes, "
        f"{link.bandwidth / 1e9:.2g} GB/s each\n{lattice(run)}" for run, link in zip(runs, links)])
    axes.invert_yaxis()
    axes.set(xlabel="milliseconds for each product: computing, and waiting (pale)",
             title=f"The model against {kinds} runs",
             xlim=(0, 1.12e3 * max(sum(time) for time in modelled + informed + found)))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    save_figure(figure, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("report", type=Path)
    parser.add_argument("--latency-us", type=positive,
                        help="between nodes; default: from the global sum")
    parser.add_argument("--bandwidth-gb", type=positive,
                        help="between nodes, each rank's share each way; default: from the halo")
    parser.add_argument("--copying-gb", type=positive,
                        help="if the cores move messages between nodes, as with TCP, one core's "
                             "rate; default: the network does it")
    parser.add_argument("--local-latency-us", type=positive,
                        help="within a node; default: measured if the run had one node, or 0.5")
    parser.add_argument("--local-bandwidth-gb", type=positive, help="likewise, or 10")
    parser.add_argument("--max-nodes", type=int, default=4096)
    parser.add_argument("--against", type=Path, nargs="+", metavar="REPORT",
                        help="instead, compare the model with these runs")
    parser.add_argument("--output", type=Path, default=Path("projection.png"))
    args = parser.parse_args()
    report = load(args.report)
    runs = list(map(load, args.against or []))
    model, within, between = calibrate(report, args)

    print(f"MODEL, not a measurement, from a {kind_of(report)} run.")
    describe("Within a node", within)
    print(f"Waiting that the links do not explain: {model.unexplained:.0%} of the computing.")
    if not has_phases(report):
        print("This report's phases do not tell its computing, so that is taken from its stencil.")

    if not runs:
        describe("Between nodes", between)
        if model.base.nodes == 1 and not (args.latency_us and args.bandwidth_gb):
            print("These were measured inside one node; a network is slower.")
        return project(report, model, within, between, args)

    modelled, informed, links = [], [], []
    for path, run in zip(args.against, runs):
        job = Job.of(run)
        # A node's ranks share its link. A report of one node knows no network, but the run does.
        link = Link(between.latency,
                    between.bandwidth * model.base.ranks_per_node / job.ranks_per_node)
        if model.base.nodes == 1:
            link = with_options(measured_link(run, within) or link, args.latency_us,
                                args.bandwidth_gb)
        link = link._replace(copying=between.copying)
        describe(f"Between the nodes of {path.name}", link)
        links.append(link)
        modelled.append(model.seconds(job, within, link))
        own, stencil = measured_seconds(run)
        informed.append(model.with_waiting(job, own.computing, stencil, within, link))
    compare(runs, modelled, informed, links, args.output)


if __name__ == "__main__":
    main()
