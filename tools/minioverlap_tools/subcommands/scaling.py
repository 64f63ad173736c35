"""Run the benchmark on several numbers of ranks, and tabulate and plot its efficiency.

For example: scaling weak --problem tiled --lattice 16 --ranks 1 2 4"""
import argparse
import shlex
import subprocess
from pathlib import Path

from ..console import UsageError, fail, warn
from ..figures import new_figure, save_figure
from ..files import Unreadable, decode
from ..locations import default_program
from ..outputs import write_file
from ..reports import Report, lattice, parse
from ..tables import print_table


def run_bench(args: argparse.Namespace, ranks: int) -> Report:
    """Runs the benchmark, and keeps its report. Only a sound one replaces an earlier report."""
    size = "--lattice" if args.mode == "strong" else "--local-lattice"
    command = [*shlex.split(args.launcher.replace("{ranks}", str(ranks))), str(args.program),
               "bench", "--problem", args.problem, size, args.lattice, "--json"]
    path = args.output_dir / f"{args.mode}-{ranks}.json"
    try:
        args.output_dir.mkdir(parents=True, exist_ok=True)
        output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        report = parse(decode(output))
    except subprocess.CalledProcessError as error:
        fail(f"'{shlex.join(command)}' failed", error.returncode)
    except Unreadable as error:
        fail(f"the output of '{shlex.join(command)}': {error}")
    if not report["valid"]:
        fail(f"'{shlex.join(command)}' failed its verification")
    if report["machine"]["ranks"] != ranks:
        fail(f"the launcher started {report['machine']['ranks']} ranks, not {ranks}; "
             "--launcher must have {ranks} in it")
    write_file(path, output)
    return report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mode", choices=("strong", "weak"))
    parser.add_argument("--ranks", type=int, nargs="+", required=True)
    parser.add_argument("--lattice", default="16", help="strong: of all ranks; weak: of each")
    parser.add_argument("--problem", choices=("quenched", "tiled"),
                        help="take tiled, whose work per site is the same at any size; "
                             "default: quenched")
    parser.add_argument("--launcher", default="mpirun -np {ranks}", help="default: %(default)s")
    parser.add_argument("--program", type=Path, default=default_program())
    parser.add_argument("--output-dir", type=Path, default=Path("results"))


def run(args: argparse.Namespace) -> int:
    if min(args.ranks) < 1:
        raise UsageError("--ranks must be positive")
    if not args.problem:
        args.problem = "quenched"
        warn("this runs the quenched problem, whose work per site depends on the lattice; "
             "--problem tiled is the one for scaling, on extents that 8 divides")
    # Made first, so that a missing matplotlib is noticed before the runs.
    figure, (axes,) = new_figure()

    reports = [run_bench(args, ranks) for ranks in args.ranks]
    ideal = [reports[0]["fom"] * ranks / args.ranks[0] for ranks in args.ranks]
    print_table([{"ranks": ranks, "lattice": lattice(report), "sites/s": report["fom"],
                  "applications of Q": report["matvecs"], "efficiency": report["fom"] / best}
                 for ranks, report, best in zip(args.ranks, reports, ideal)])

    axes.loglog(args.ranks, [report["fom"] for report in reports], "o-", label="measured")
    axes.loglog(args.ranks, ideal, "k:", label="ideal")
    axes.set_xticks(args.ranks, [str(ranks) for ranks in args.ranks])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="ranks", ylabel="sites per second",
             title=f"{args.mode} scaling, {args.problem}")
    axes.legend()
    save_figure(figure, args.output_dir / f"{args.mode}.png")
    return 0
