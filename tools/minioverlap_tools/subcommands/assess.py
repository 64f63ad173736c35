"""Give the verdict on this node, within so many minutes.

  assess --minutes 10 --output node-a

It checks that the node computes correctly, measures its peak flops and bandwidth, tries mixes of
ranks and threads, looks for throttling and for slow cores or devices, and sweeps the lattice size.
The folder gets each report, assessment.json, and the page index.html. A second call with the same
folder goes on where the first ended. Run it on the node itself, and not under a launcher.

The exit code is 0 if the node is shown to be right, 1 if it is not, and 2 for bad input."""
import argparse
import contextlib
import datetime
import errno
import fcntl
import os
import shlex
import shutil
import signal
from pathlib import Path
from typing import Optional

from ..assessment import findings, page, record, verdict
from ..assessment.campaign import Campaign
from ..assessment.node import Node, inspect_node
from ..assessment.progress import Progress
from ..assessment.record import Assessment
from ..assessment.runner import Runner, Trial
from ..console import UsageError, fail, printable, say, warn
from ..files import Unreadable
from ..launchers import Mix
from ..locations import default_program
from ..processes import Command
from ..units import counted

PAGE_NAME = "index.html"


def minutes(text: str) -> float:
    if not 0 < float(text) <= 10000:
        raise argparse.ArgumentTypeError("it must be above 0, and at most 10000")
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--minutes", type=minutes, default=10., metavar="N",
                        help="the time for this call; default: 10")
    parser.add_argument("--output", type=Path, default=Path("assessment"), metavar="DIR",
                        help="default: %(default)s")
    parser.add_argument("--program", metavar="FILE",
                        help="default: the minioverlap that came with these tools")
    parser.add_argument("--launcher", metavar="COMMAND",
                        help="with {ranks} and {threads} in it, and any options for binding; "
                             "default: the one that belongs to the program's MPI")
    parser.add_argument("--name", help="of the node on the page; default: its hardware")


def find_program(given: Optional[str]) -> str:
    name = given or str(default_program())
    if os.path.isfile(name) and os.sep not in name:
        name = f"./{name}"
    if not shutil.which(name):
        fail(f"{name}: there is no such program; build it, or name it with --program")
    return name


def check_launcher(template: Optional[str]) -> None:
    if template is None:
        return
    try:
        shlex.split(template)
    except ValueError as error:
        raise UsageError(f"--launcher: {error}") from None
    if "{ranks}" not in template:
        raise UsageError("--launcher must have {ranks} in it")


def claim(folder: Path) -> None:
    """Makes the folder, and locks it until this process ends, if its file system can."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno == errno.EWOULDBLOCK:
            fail(f"{folder}: another assessment is running there")


def earlier_assessment(folder: Path) -> Optional[Assessment]:
    """None if the folder has no results to go on from."""
    path = folder / record.FILE_NAME
    if not path.exists():
        if (folder / PAGE_NAME).exists() and not page.is_page(folder / PAGE_NAME):
            fail(f"{folder / PAGE_NAME}: that is not an assessment's page; choose another --output")
        return None
    try:
        earlier = record.read(folder)
    except Unreadable as error:
        fail(f"{path}: {error}; choose another --output")
    return earlier if findings.with_status(earlier, "done", "wrong") else None


def new_assessment(node: Optional[Node]) -> Assessment:
    assessment: Assessment = {"name": "unknown node", "date": datetime.date.today().isoformat(),
                              "fingerprint": "", "steps": []}
    if node:
        machine = node.description()
        size = counted(node.workers, "device" if node.devices else "core")
        assessment.update(name=f"{machine['device'] or machine['cpu']}, {size}", machine=machine,
                          fingerprint=node.fingerprint())
    return assessment


def record_failed_start(runner: Runner, program: str, cause: str) -> None:
    start = Trial("start", "start", "start the program", Mix(1, 1, bound=False),
                  {"": Command([program, "bench", "--plan"])}, estimate=0)
    runner.add(start, "failed", reason=printable(cause))


def warn_about_unused_hardware(node: Node) -> None:
    mix = node.mixes()[0]
    if mix.ranks * mix.threads < node.workers:
        cause = "the program was built without MPI"
        if "mpi" in node.plan["build"]:
            cause = "no launcher of the program's MPI works here (name one with --launcher)"
        warn(f"{cause}, so its runs use {mix.ranks * mix.threads} of the {node.workers} "
             + ("devices" if node.devices else "cores"))


def measure(node: Node, runner: Runner) -> None:
    warn_about_unused_hardware(node)
    runner.save()
    try:
        Campaign(node, runner).run()
    except KeyboardInterrupt:
        runner.progress.note("interrupted; the same command goes on from here")
    finally:
        runner.progress.clear()
    runner.save()


def print_verdict(assessment: Assessment, folder: Path) -> None:
    left_out = findings.with_status(assessment, "skipped", "failed", "overdue")
    say(f"{counted(len(findings.with_status(assessment, 'done')), 'step')} done, and "
        f"{len(left_out)} left out. The page is {folder / PAGE_NAME}.")
    for sentence in verdict.sentences(assessment):
        say()
        say(sentence)


def run(args: argparse.Namespace) -> int:
    progress = Progress(60 * args.minutes)
    check_launcher(args.launcher)
    program = find_program(args.program)
    claim(args.output)
    earlier = earlier_assessment(args.output)
    # A batch system's signal, or a lost connection, must also stop the step that is running.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)

    progress.begin("find the cores, the devices and the launcher")
    node = None
    try:
        node = inspect_node(program, args.launcher, seconds=0.5 * progress.total)
    except (Unreadable, KeyboardInterrupt) as error:
        cause = str(error) or "it was interrupted"
    progress.clear()
    if earlier and not node:
        fail(f"{program} does not start, so {args.output} is left as it was: {cause}", code=1)
    if earlier and node and earlier["fingerprint"] != node.fingerprint():
        fail(f"{args.output} holds the assessment of another node or program; "
             "choose another --output")

    assessment = new_assessment(node)
    if earlier:
        assessment.update(name=earlier["name"], steps=earlier["steps"])
    assessment["name"] = printable(args.name or assessment["name"])
    runner = Runner(assessment, args.output, progress)
    # An earlier page must not outlive its verdict, even if this call is killed.
    with contextlib.suppress(FileNotFoundError):
        (args.output / PAGE_NAME).unlink()
    if node:
        measure(node, runner)
    else:
        record_failed_start(runner, program, cause)

    page.write([assessment], page.shipped_beside([assessment]), args.output / PAGE_NAME)
    print_verdict(assessment, args.output)
    return 0 if findings.is_correct(assessment) else 1
