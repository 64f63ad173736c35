"""Run the benchmark on several numbers of ranks and threads, or on several lattices, and tabulate
and plot its efficiency.

  scaling weak --problem tiled --lattice 16 --ranks 1 2 4
  scaling strong --problem tiled --lattice 16 --ranks 1 2 --threads 1 2 4
  scaling strong --problem tiled --lattice 8 16 24 --ranks 4 --min-seconds 10

Every combination is run, and the first is the baseline. Any other option goes to the benchmark.
The efficiency is the baseline's time of computing over a run's whole time, both for one site and
matvec on one thread or device. `project` gives the same for the same report."""
import argparse
import itertools
import math
import os
import shlex
import subprocess
from pathlib import Path
from typing import Dict, List, NamedTuple, Optional, Sequence, Tuple

from .. import efficiency
from ..console import UsageError, fail, say, warn
from ..figures import Axes, new_figure, plain_log_ticks, plot_label, save_figure, spread
from ..files import Unreadable, decode
from ..launchers import HOST_THREADS, Launcher, Mix, find_launcher, only_report, thread_variables
from ..locations import default_program
from ..outputs import write_file
from ..processes import Command, run_alone
from ..reports import Report, hardware, kernels, lattice, parse, rate_range
from ..tables import print_table
from ..tender.conformance import SIZES

DEFAULT_LAUNCHER = "mpirun -np {ranks}"
# The benchmark's options that would undo what this subcommand sets or reads.
OWN_OPTIONS = ("--local-lattice", "--json", "--report", "--plan", "--only")


class Case(NamedTuple):
    lattice: str
    ranks: int
    threads: Optional[int]  # None leaves them to the environment.


class Run(NamedTuple):
    case: Case
    report: Report
    efficiency: float

    def range_of(self, rate: float) -> Tuple[float, float]:
        """Of anything that is proportional to its speed."""
        return rate_range(kernels(self.report)["sign"], rate)


def choose_launcher(args: argparse.Namespace) -> Tuple[Optional[Launcher], str]:
    """The launcher, and the program's back end if threads are swept. A plain mpirun would bind
    all threads of a rank to one core."""
    if not args.threads:
        return Launcher("given", args.launcher or DEFAULT_LAUNCHER), ""
    bench = [args.program, "bench"]
    try:
        build = only_report(run_alone(Command([*bench, "--plan", "--json"]), 60))["build"]
    except Unreadable as error:
        fail(f"{args.program} gave no plan: {error}")
    if max(args.threads) > 1 and build["backend"] not in HOST_THREADS:
        fail(f"--threads needs a Kokkos with threads, and this back end is {build['backend']}")
    if args.launcher:
        return Launcher("given", args.launcher), build["backend"]
    if max(args.ranks) == 1:
        return None, build["backend"]
    launcher = find_launcher(bench, build["mpi"] or "", max(args.ranks), 60)
    if not launcher:
        fail(f"no launcher starts {max(args.ranks)} ranks on this node; give --launcher")
    return launcher, build["backend"]


def report_path(args: argparse.Namespace, case: Case) -> Path:
    parts = [args.mode, str(case.ranks)]
    if case.threads:
        parts.append(f"{case.threads}threads")
    if len(args.lattice) > 1:
        parts.append(case.lattice.replace(os.sep, "_"))
    return Path(args.output_dir, "-".join(parts) + ".json")


def command_of(args: argparse.Namespace, case: Case, launcher: Optional[Launcher],
               backend: str) -> Command:
    mix = Mix(case.ranks, case.threads or 1, bound=launcher.can_bind if launcher else True)
    size = "--lattice" if args.mode == "strong" else "--local-lattice"
    words = [*(launcher.words(mix) if launcher else []), args.program, "bench",
             "--problem", args.problem, size, case.lattice, *args.passed_on, "--json"]
    return Command(words, thread_variables(backend, mix))


def run_bench(command: Command, case: Case) -> Tuple[Report, bytes]:
    """The report of a sound run, and its text. Anything else ends the program."""
    try:
        output = subprocess.run(command.words, env={**os.environ, **command.variables},
                                stdout=subprocess.PIPE, check=True).stdout
        report = parse(decode(output))
    except subprocess.CalledProcessError as error:
        fail(f"'{command.text()}' failed", error.returncode)
    except Unreadable as error:
        fail(f"the output of '{command.text()}': {error}")
    if not report["valid"]:
        fail(f"'{command.text()}' failed its verification")
    machine = report["machine"]
    if machine["ranks"] != case.ranks:
        fail(f"the launcher started {machine['ranks']} ranks, not {case.ranks}; "
             "--launcher must have {ranks} in it")
    if case.threads and machine["threads"] != case.threads:
        fail(f"'{command.text()}' ran {machine['threads']} threads, not {case.threads}")
    return report, output


def run_cases(args: argparse.Namespace) -> List[Run]:
    launcher, backend = choose_launcher(args)
    args.output_dir.mkdir(parents=True, exist_ok=True)
    runs: List[Run] = []
    for values in itertools.product(args.lattice, args.ranks, args.threads or [None]):
        case = Case(*values)
        report, output = run_bench(command_of(args, case, launcher, backend), case)
        ideal = efficiency.own_ideal_cost(runs[0].report if runs else report)
        if runs:
            output = efficiency.with_note(decode(output), ideal).encode()
        write_file(report_path(args, case), output)
        runs.append(Run(case, report, ideal / efficiency.cost(report)))
    return runs


def table_row(run: Run) -> Dict[str, object]:
    slowest, fastest = run.range_of(1)
    return {"ranks": run.case.ranks, "threads": run.report["machine"]["threads"],
            "lattice": lattice(run.report), "sites/s": run.report["fom"],
            "spread": f"{slowest - 1:+.1%} to {fastest - 1:+.1%}",
            "applications of Q": run.report["matvecs"], "efficiency": run.efficiency}


def curves(args: argparse.Namespace, runs: Sequence[Run]) -> Dict[str, List[Run]]:
    """The runs that a line joins, by its label."""
    found: Dict[str, List[Run]] = {}
    for run in runs:
        parts = []
        if len(args.lattice) > 1 and not only_sizes_vary(args):
            parts.append(f"lattice {run.case.lattice}")
        if len(args.ranks) > 1 and len(args.threads or []) > 1:
            parts.append(f"threads {run.case.threads}")
        found.setdefault(", ".join(parts) or "measured", []).append(run)
    return found


def only_sizes_vary(args: argparse.Namespace) -> bool:
    return len(args.lattice) > 1 and len(args.ranks) == 1 and len(args.threads or []) <= 1


def draw(speed: Axes, share: Axes, args: argparse.Namespace, runs: Sequence[Run]) -> None:
    def place(run: Run) -> int:
        if only_sizes_vary(args):
            return int(math.prod(run.report["dims"]))
        return efficiency.workers(run.report)

    for label, curve in curves(args, runs).items():
        curve.sort(key=place)
        for axes, values in ((speed, [run.report["fom"] for run in curve]),
                             (share, [run.efficiency for run in curve])):
            ranges = [run.range_of(value) for run, value in zip(curve, values)]
            axes.errorbar([place(run) for run in curve], values, spread(values, ranges), fmt="o-",
                          capsize=3, label=plot_label(label))
    first_curve = next(iter(curves(args, runs).values()))
    first_curve.sort(key=place)
    speed.plot([place(run) for run in first_curve],
               [run.report["fom"] / run.efficiency for run in first_curve], "k:", label="ideal")
    share.axhline(1, color="k", linestyle=":")

    unit = "devices" if runs[0].report["machine"]["device"] else "ranks x threads"
    places = sorted({place(run) for run in runs})
    for axes in (speed, share):
        axes.set(xscale="log", xlabel="lattice sites" if only_sizes_vary(args) else unit)
        axes.set_xticks(places, [f"{value:,}" for value in places])
        axes.set_xticks([], minor=True)
    speed.set(yscale="log", ylabel="sites per second")
    plain_log_ticks(speed.yaxis)
    share.set(ylabel="efficiency", ylim=(0, None))
    speed.legend()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mode", choices=("strong", "weak"))
    parser.add_argument("--ranks", type=int, nargs="+", default=[1], help="default: 1")
    parser.add_argument("--threads", type=int, nargs="+",
                        help="of each rank; default: as the environment sets them")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--lattice", nargs="+", default=["16"],
                      help="strong: of all ranks; weak: of each; default: 16")
    size.add_argument("--size", nargs="+", choices=SIZES, help="the lattices, by their names")
    parser.add_argument("--problem", choices=("quenched", "tiled"),
                        help="take tiled, whose work per site is the same at any size; "
                             "default: quenched")
    parser.add_argument("--launcher",
                        help=f"with {{ranks}} and {{threads}} in it; default: {DEFAULT_LAUNCHER}, "
                             "or with --threads one that binds them on this node")
    parser.add_argument("--program", default=str(default_program()))
    parser.add_argument("--output-dir", type=Path, default=Path("results"))
    parser.set_defaults(passed_on=[])


def check_arguments(args: argparse.Namespace) -> None:
    if min(args.ranks) < 1 or min(args.threads or [1]) < 1:
        raise UsageError("--ranks and --threads must be positive")
    for word in args.passed_on:
        if word.partition("=")[0] in OWN_OPTIONS:
            raise UsageError(f"{word} cannot go to the benchmark, since scaling needs whole runs "
                             "on its own lattices, and keeps their reports itself")
    try:
        shlex.split(args.launcher or "")
    except ValueError as error:
        raise UsageError(f"--launcher: {error}") from None


def run(args: argparse.Namespace) -> int:
    check_arguments(args)
    if args.size:
        args.lattice = [SIZES[name] for name in args.size]
    if not args.problem:
        args.problem = "quenched"
        warn("this runs the quenched problem, whose work per site depends on the lattice; "
             "--problem tiled is the one for scaling, on extents that 8 divides")
    # Made first, so that a missing matplotlib is noticed before the runs.
    figure, (speed, share) = new_figure(columns=2)

    runs = run_cases(args)
    print_table([table_row(run) for run in runs])
    say()
    say("The efficiency is against the computing of the first run. The spread is from the slowest "
        "to the fastest evaluation.")
    draw(speed, share, args, runs)
    figure.suptitle(f"{args.mode.capitalize()} scaling of the {args.problem} problem on "
                    f"{plot_label(hardware(runs[0].report), width=60)}\n"
                    "Bars reach from the slowest to the fastest evaluation", fontsize="medium")
    save_figure(figure, args.output_dir / f"{args.mode}.png")
    return 0
