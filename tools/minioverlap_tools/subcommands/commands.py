"""Print the command of each run that a tender's rules require, sized for your nodes.

  commands --rules our.rules --nodes 2000 --ranks-per-node 4 --device-memory 96

The output is a shell script that fills a bid's folder. Nothing is run but `minioverlap bench
--plan`. Each run takes the fewest nodes that the rules and the memory allow, since the score counts
the speed of one node. The exit code is 1 if the system cannot meet some run."""
import argparse
import shlex
from pathlib import Path
from typing import Any, Callable, List

from ..console import UsageError, fail, printable, say, warn
from ..locations import default_program
from ..reports import Report, extents_text
from ..tender import values
from ..tender.offers import OFFER_FILE
from ..tender.rules import Rules, Run, load_rules, same_commit
from ..tender.sizing import Job, Layout, Sizer, System, Unsuitable, ask_for_plan


def launcher_words(layout: Layout, build: Report, template: str) -> List[str]:
    if template:
        for name, value in (("{nodes}", layout.nodes), ("{ranks}", layout.ranks),
                            ("{ranks_per_node}", layout.ranks_per_node)):
            template = template.replace(name, str(value))
        return shlex.split(template)
    if layout.ranks == 1:
        return []
    words = ["mpirun", "-np", str(layout.ranks)]
    if layout.nodes > 1 and "Open MPI" in (build["mpi"] or ""):
        words += ["--map-by", f"ppr:{layout.ranks_per_node}:node"]
    elif layout.nodes > 1:
        words += ["-ppn", str(layout.ranks_per_node)]
    return words


def print_run(required: Run, job: Job, args: argparse.Namespace) -> None:
    summary = (f"nodes {job.layout.nodes}, ranks {job.layout.ranks}, "
               f"{job.plan['bytes_per_rank'] / 1e9:.3g} GB for each rank")
    if job.memory_share is not None:
        summary += f", {100 * job.memory_share:.3g}% of its memory"
    say()
    say(f"# {required.name}: {summary}.")
    if required.target:
        say(f"# It must reach {required.target:.6g} sites/s.")

    words = [*launcher_words(job.layout, job.plan["build"], args.launcher),
             str(args.program), "bench", "--problem", required.problem,
             "--lattice", extents_text(job.plan["dims"]),
             "--rank-grid", extents_text(job.plan["rank_grid"])]
    if required.min_seconds:
        words += ["--min-seconds", f"{required.min_seconds:.15g}"]
    say(shlex.join([*words, "--report", f"{as_operand(args.output_dir)}/{required.name}.json"]))


def as_operand(path: Path) -> str:
    """So that no command takes it for an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)


def print_script(rules: Rules, jobs: List[Job], args: argparse.Namespace) -> None:
    folder = as_operand(args.output_dir)
    say(shlex.join(["mkdir", "-p", folder]))
    if rules.reference_system_nodes:
        offer = shlex.quote(f"{folder}/{OFFER_FILE}")
        say(f"test -e {offer} || printf '[offer]\\nnodes = {args.nodes}\\n' > {offer}")
    for required, job in zip(rules.runs, jobs):
        print_run(required, job, args)
    check = ["minioverlap-tools", "validate", "--rules", as_operand(args.rules), folder]
    say()
    say(f"# Check the bid with: {shlex.join(check)}")


def warn_about_build(build: Report, rules: Rules, jobs: List[Job]) -> None:
    commit = rules.runs[0].commit
    if rules.tier == "baseline" and commit and not same_commit(commit, build["commit"]):
        warn(f"the program's commit is {build['commit']}, and a baseline needs {commit}")
    if not build["mpi"] and any(job.layout.ranks > 1 for job in jobs):
        warn("the program was built without MPI, and some runs need several ranks")


def option_type(reader: Callable[[str], Any]) -> Callable[[str], Any]:
    """Reads an option as a value of a rules file is read."""
    def read(text: str) -> Any:
        try:
            return reader(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"it must be {error}") from None
    return read


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = option_type(values.count)
    amount = option_type(values.positive_amount)
    parser.add_argument("--rules", type=Path, metavar="FILE", required=True,
                        help="the rules of the tender")
    parser.add_argument("--nodes", type=count, metavar="N", required=True,
                        help="of the whole system that you offer")
    parser.add_argument("--ranks-per-node", type=count, metavar="N", default=1,
                        help="the most on a node: one for each device, memory domain or core; "
                             "default: 1")
    memory = parser.add_mutually_exclusive_group()
    memory.add_argument("--node-memory", type=amount, metavar="GB",
                        help="the physical memory of a node without devices")
    memory.add_argument("--device-memory", type=amount, metavar="GB",
                        help="the physical memory of each rank's device")
    parser.add_argument("--fom-per-node", type=amount, metavar="F",
                        help="the sites per second of one node; a run with a target then gets "
                             "enough nodes to reach it, if it scales perfectly")
    parser.add_argument("--launcher", default="", metavar="COMMAND",
                        help="with {ranks}, {nodes} and {ranks_per_node} in it, and any options "
                             "for threads and binding; default: mpirun")
    parser.add_argument("--program", type=Path, default=default_program(), metavar="FILE")
    parser.add_argument("--planner", type=Path, metavar="FILE",
                        help="a minioverlap that runs here, if --program does not")
    parser.add_argument("--output-dir", type=Path, default=Path("bid"), metavar="DIR",
                        help="the bid's folder; default: bid")


def check_arguments(args: argparse.Namespace) -> None:
    if args.nodes * args.ranks_per_node > 10**7:
        raise UsageError("the program plans for at most 10000000 ranks")
    try:
        shlex.split(args.launcher)
    except ValueError as error:
        raise UsageError(f"--launcher: {error}") from None
    # A script must hold its names exactly, and the terminal must get no control character.
    for text in map(str, (args.program, args.output_dir, args.launcher)):
        if printable(text) != text:
            raise UsageError(f"{text} has a character that cannot be printed")


def run(args: argparse.Namespace) -> int:
    check_arguments(args)
    rules = load_rules(args.rules)
    planner = args.planner or args.program
    system = System(nodes=args.nodes,
                    ranks_per_node=args.ranks_per_node,
                    node_memory=1e9 * args.node_memory if args.node_memory else None,
                    device_memory=1e9 * args.device_memory if args.device_memory else None,
                    fom_per_node=args.fom_per_node)
    try:
        build = ask_for_plan(planner, [])["build"]
    except Unsuitable as error:
        fail(f"{planner} gave no plan: {error}")
    jobs = []
    for required in rules.runs:
        try:
            jobs.append(Sizer(required, system, planner).best_job())
        except Unsuitable as error:
            fail(f"[run {required.name}]: {error}", code=1)
    if not args.planner:
        warn_about_build(build, rules, jobs)
    print_script(rules, jobs, args)
    return 0
