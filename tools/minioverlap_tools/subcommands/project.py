"""Project weak and strong scaling from one benchmark report. It is a model, not a measurement.

Give the report of one full node, or of a few. Only its phases `iteration` and `shift_update` count
as computing. Left out are contention in switches, caches that a smaller local lattice fits in, and
the growth of the quenched problem's matvecs with the volume.
"""
import argparse
import math
from pathlib import Path
from typing import Callable, Dict, List, NamedTuple, Optional, Tuple

from .. import efficiency
from ..console import fail, say
from ..figures import check_figure_path, new_figure, plot_label, save_figure
from ..reports import Report, extents_text, hardware, lattice, load_report, machine_text
from ..scaling_model import Job, Link, Model, Seconds, has_phases, measured_link, measured_seconds
from ..shapes import Misstated, shaped
from ..tables import print_line, print_table

# Assumed for shared memory, where a report has not measured it.
USUAL_WITHIN = Link(latency=0.5e-6, bandwidth=10e9)
# The shape of the keys that only this subcommand reads.
PHASE = {"mean_seconds": float}
NEEDED = {"build": {"simd_lanes?": int, "mpi?": str},
          "phases?": {name: PHASE for name in ("setup", "iteration", "halo", "sums",
                                               "shift_update", "modes", "io", "other")}}


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("it must be positive")
    return float(text)


def load(path: Path) -> Report:
    """A report that the model can use. Anything else ends the program."""
    try:
        report: Report = shaped(load_report(path), NEEDED)
    except Misstated as error:
        fail(f"{path}: {error}")
    job = Job.of(report)
    if (math.prod(job.grid) != report["machine"]["ranks"] or job.nodes > math.prod(job.grid)
            or any(extent % parts for extent, parts in zip(job.dims, job.grid))):
        fail(f"{path}: its rank grid does not suit its lattice, ranks and nodes")
    try:
        sound = 0 < measured_seconds(report)[0].computing < math.inf
    except ZeroDivisionError:
        sound = False
    if not (sound and 0 < report.get(efficiency.NOTE, 1) < math.inf):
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
    model = Model(report, within, own or between)
    within = with_options(within, args.local_latency_us, args.local_bandwidth_gb)
    between = between._replace(copying=1e9 * (args.copying_gb or math.inf))
    return model, within, between


def doublings(base: Job, double: Callable[[Job], Optional[Job]], most_nodes: int) -> List[Job]:
    jobs = [base]
    larger = double(base)
    while larger and larger.nodes <= most_nodes:
        jobs.append(larger)
        larger = double(larger)
    return jobs


def projected_row(job: Job, time: Seconds, report: Report, model: Model) -> Dict[str, object]:
    sources_per_matvec = report["sources"] / report["matvecs"]
    if job == model.base:  # That row is the report's own run.
        time = model.measured
    workers_of_rank = efficiency.workers(report) / report["machine"]["ranks"]
    cost = workers_of_rank * sum(time) / math.prod(job.local)
    return {"nodes": job.nodes,
            "sites/s": math.prod(job.dims) * sources_per_matvec / sum(time),
            "efficiency": efficiency.ideal_cost(report) / cost,
            "waiting": time.waiting / sum(time),
            "local lattice": extents_text(job.local)}


def project(report: Report, model: Model, within: Link, between: Link,
            args: argparse.Namespace) -> None:
    """Prints and plots weak and strong scaling."""
    describe("Between nodes", between)
    if model.base.nodes == 1 and not (args.latency_us and args.bandwidth_gb):
        say("These were measured inside one node; a network is slower.")
    if efficiency.NOTE in report:
        say("The efficiency is against the computing of the baseline run.")
    else:
        say("The efficiency is against this run's own computing; --baseline names another run.")
    figure, (weak, strong) = new_figure(columns=2)
    figure.suptitle(f"From a run on {plot_label(machine_text(report), width=90)}",
                    fontsize="medium")
    for axes, name, double in ((weak, "Weak", Job.weakly_doubled),
                               (strong, "Strong", Job.strongly_doubled)):
        table = [projected_row(job, model.seconds(job, within, between), report, model)
                 for job in doublings(model.base, double, args.max_nodes)]
        say()
        say(f"{name} scaling")
        say()
        print_table(table)
        for key, label in (("efficiency", "efficiency"), ("waiting", "share of waiting")):
            axes.plot([row["nodes"] for row in table], [row[key] for row in table], "o--",
                      label=label)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="nodes", ylim=(0, max(1.05, axes.get_ylim()[1])),
                 title=f"{name} scaling: a MODEL, not a measurement")
        axes.legend()
    save_figure(figure, args.output)


def describe(name: str, link: Link) -> None:
    print_line(f"{name}: latency {link.latency * 1e6:.3g} us, "
               f"{link.bandwidth / 1e9:.3g} GB/s for each rank")


def kind_of(report: Report) -> str:
    return "simulated" if "SMPI" in report["build"].get("mpi", "") else "measured"


class Comparison(NamedTuple):
    """One matvec of a run, beside the model's."""
    report: Report
    link: Link
    found: Seconds
    modelled: Seconds
    informed: Seconds  # by the model, when it is told the run's time of computing

    def error_of(self, time: Seconds) -> str:
        return f"{sum(time) / sum(self.found) - 1:+.0%}"


def compare(other: Report, model: Model, within: Link, between: Link,
            args: argparse.Namespace) -> Comparison:
    job = Job.of(other)
    # A node's ranks share its link. A report of one node knows no network, but the other run does.
    link = Link(between.latency, between.bandwidth * model.base.ranks_per_node / job.ranks_per_node)
    if model.base.nodes == 1:
        link = with_options(measured_link(other, within) or link, args.latency_us,
                            args.bandwidth_gb)
    link = link._replace(copying=between.copying)
    found, stencil = measured_seconds(other)
    return Comparison(report=other, link=link, found=found,
                      modelled=model.seconds(job, within, link),
                      informed=model.with_waiting(job, found.computing, stencil, within, link))


def comparison_row(case: Comparison) -> Dict[str, object]:
    return {"nodes": case.report["machine"]["nodes"],
            "ranks": case.report["machine"]["ranks"],
            "lattice": lattice(case.report),
            "run": kind_of(case.report),
            "ms a product": 1e3 * sum(case.found),
            "model": 1e3 * sum(case.modelled),
            "error": case.error_of(case.modelled),
            "given its computing": case.error_of(case.informed)}


def comparison_label(case: Comparison) -> str:
    machine = case.report["machine"]
    return (f"{machine['ranks']} ranks on {machine['nodes']} nodes, "
            f"{case.link.bandwidth / 1e9:.2g} GB/s each\n{lattice(case.report)}")


def plot_comparisons(cases: List[Comparison], path: Path) -> None:
    figure, (axes,) = new_figure()
    figure.set_size_inches(10, 1.9 + 0.75 * len(cases))
    machines = sorted({hardware(case.report) for case in cases})
    figure.suptitle(plot_label("; ".join(machines), width=90), fontsize="medium")
    kinds = " or ".join(sorted({kind_of(case.report) for case in cases}))
    series = {kinds: [case.found for case in cases],
              "model": [case.modelled for case in cases],
              "model, given that computing": [case.informed for case in cases]}
    for i, (name, times) in enumerate(series.items()):
        places = [row + 0.28 * (i - 1) for row in range(len(cases))]
        computing = [1e3 * time.computing for time in times]
        waiting = [1e3 * time.waiting for time in times]
        axes.barh(places, computing, height=0.25, color=f"C{i}", label=name)
        bars = axes.barh(places, waiting, height=0.25, left=computing, color=f"C{i}", alpha=0.4)
        if name != kinds:
            errors = [case.error_of(time) for case, time in zip(cases, times)]
            axes.bar_label(bars, errors, padding=3)
    axes.set_yticks(range(len(cases)), [comparison_label(case) for case in cases])
    axes.invert_yaxis()
    longest = max(sum(time) for times in series.values() for time in times)
    axes.set(xlabel="milliseconds for each product: computing, and waiting (pale)",
             title=f"The model against {kinds} runs", xlim=(0, 1.12e3 * longest))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    save_figure(figure, path)


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    parser.add_argument("--baseline", type=Path, metavar="REPORT",
                        help="the run against which the efficiency is taken; default: the first "
                             "of the series if `scaling` made the report, or else the report")
    parser.add_argument("--max-nodes", type=int, default=4096)
    parser.add_argument("--against", type=Path, nargs="+", metavar="REPORT",
                        help="instead, compare the model with these runs")
    parser.add_argument("--output", type=Path, default=Path("projection.png"))


def run(args: argparse.Namespace) -> int:
    inputs = [args.report, args.baseline, *(args.against or [])]
    check_figure_path(args.output, filter(None, inputs))
    report = load(args.report)
    if args.baseline:
        report[efficiency.NOTE] = efficiency.own_ideal_cost(load(args.baseline))
    others = [load(path) for path in args.against or []]
    model, within, between = calibrate(report, args)

    say(f"MODEL, not a measurement, from a {kind_of(report)} run.")
    describe("Within a node", within)
    say(f"Waiting that the links do not explain: {model.unexplained:.0%} of the computing.")
    if not has_phases(report):
        say("This report's phases do not tell its computing, so that is taken from its stencil.")

    if not others:
        project(report, model, within, between, args)
        return 0

    cases = [compare(other, model, within, between, args) for other in others]
    for path, case in zip(args.against, cases):
        describe(f"Between the nodes of {path.name}", case.link)
    say()
    print_table([comparison_row(case) for case in cases])
    plot_comparisons(cases, args.output)
    return 0
