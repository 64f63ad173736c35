"""Holds one bid to a tender's rules, and scores it."""
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Dict, Iterator, List, Optional, Sequence

from common import Report, fail, hardware, lattice
from conformance import (failed_verification, faults_of, is_early, local_dims, memory_share,
                         notes_on, timed_seconds)
from reports import OtherDocument, Unreadable, quoted, read
from rules import OFFER_FILE, Rules, Run, read_offered_nodes, same_commit


@dataclass
class Result:
    """A required run that was accepted."""
    path: Path
    report: Report
    speedup: Optional[float]


@dataclass
class Bid:
    name: str
    reports: Dict[Path, Report] = field(default_factory=dict)
    unread: Dict[Path, Unreadable] = field(default_factory=dict)
    offered_nodes: Optional[int] = None
    results: Dict[str, Result] = field(default_factory=dict)
    faults: List[str] = field(default_factory=list)
    not_counted: List[str] = field(default_factory=list)
    notes: List[str] = field(default_factory=list)
    # Both are None for a bid that is rejected.
    speedup: Optional[float] = None
    score: Optional[float] = None


def read_bid(name: str, places: Sequence[Path]) -> Bid:
    """From reports and folders of them. macOS adds a ._x.json to an archive for each x.json."""
    bid = Bid(name)
    files: Dict[Path, Path] = {}
    for place in places:
        if not place.exists():
            fail(f"{place}: there is no such file or folder")
        found = [place] if not place.is_dir() else [
            path for path in sorted(place.iterdir())
            if path.suffix.lower() == ".json" and path.is_file()]
        files.update((path.resolve(), path) for path in found if not path.name.startswith("._"))
    for path in files.values():
        try:
            bid.reports[path] = read(path)
        except Unreadable as error:
            if isinstance(error, OtherDocument) and path not in places:
                bid.not_counted.append(f"{path}: {error}")
            else:
                bid.unread[path] = error
    return bid


def read_offer(bid: Bid, place: Path) -> None:
    path = (place if place.is_dir() else place.parent) / OFFER_FILE
    try:
        bid.offered_nodes = read_offered_nodes(path)
    except Unreadable as error:
        bid.faults.append(f"{path}: {error}" if path.exists() else
                          f"{path} is missing: it gives the size of the system, in the two lines "
                          "'[offer]' and 'nodes = N'")


def misfits(run: Run, report: Report, bid: Bid) -> Iterator[str]:
    """Why the report is not of this run at all."""
    machine = report["machine"]
    for key, actual, wanted in (
            ("problem", report["problem"], run.problem), ("lattice", lattice(report), run.lattice),
            ("local lattice", "x".join(map(str, local_dims(report))), run.local_lattice)):
        if wanted and actual != wanted:
            yield f"its {key} is {actual}, not {wanted}"
    for key, allowed in (("nodes", run.nodes), ("ranks", run.ranks)):
        if machine[key] not in allowed:
            yield f"it has {key} = {machine[key]}, not {allowed}"
    if run.whole_system and bid.offered_nodes not in (None, machine["nodes"]):
        yield f"it has nodes = {machine['nodes']}, not all {bid.offered_nodes} that are offered"


def speedup_of(run: Run, report: Report) -> Optional[float]:
    """None for a run that only has a target to meet, on any number of nodes."""
    ratio: float = report["fom"] / (run.reference or run.target)
    if run.report:
        return ratio
    nodes: int = report["machine"]["nodes"]
    return ratio * run.reference_nodes / nodes if run.reference_nodes else None


def shortfalls(run: Run, report: Report, bid: Bid, tier: str) -> Iterator[str]:
    """The rules that the tender adds to those of every run."""
    commit, nodes = report["build"]["commit"], report["machine"]["nodes"]
    if tier == "baseline" and run.commit and not same_commit(commit, run.commit):
        yield f"its commit is {quoted(commit)}, and a baseline needs {quoted(run.commit)}"
    elif is_early(report) and not run.early:
        yield "it lacks arithmetic, conforming and other keys that the required commit writes"
    if nodes > run.most_nodes:
        yield (f"it used {nodes} nodes, and the reference {run.most_nodes}; "
               "to compare by nodes, give --match nodes")
    if nodes > (bid.offered_nodes or nodes):
        yield f"it used {nodes} nodes, more than the {bid.offered_nodes} that are offered"
    if timed_seconds(report) < run.min_seconds:
        yield (f"it was timed for {timed_seconds(report):.4g} s, less than the least time; "
               f"give --min-seconds {run.min_seconds:g}")
    share = memory_share(report)
    if run.min_memory_share and not share >= run.min_memory_share:
        yield ("it does not give its share of memory" if math.isnan(share) else
               f"it fills {100 * share:.3g}% of the memory, not {100 * run.min_memory_share:g}%")
    if run.target and report["fom"] < run.target:
        yield f"its {report['fom']:.6g} sites/s miss the target of {run.target:.6g}"
    speedup = speedup_of(run, report)
    if speedup is not None and not run.min_speedup <= speedup:
        yield f"its speed-up for a node is {speedup:.4g}, below {run.min_speedup:g}"


def candidates(run: Run, rules: Rules, bid: Bid) -> List[Path]:
    """NAME.json is for the run NAME. Any other report is for each run that it fits."""
    named = [path for path in bid.reports if path.stem.lower() == run.name]
    taken = {other.name for other in rules.runs}
    return named or [path for path, report in bid.reports.items()
                     if path.stem.lower() not in taken and not any(misfits(run, report, bid))]


def judge_run(run: Run, paths: List[Path], bid: Bid, tier: str) -> None:
    if not paths:
        bid.faults.append(f"no report of the {run.name}" if run.report else
                          f"no report fits the run {run.name}; call one {run.name}.json to see why")
        return
    if len(paths) > 1:
        bid.faults.append(" and ".join(map(str, paths)) + " are for the same run"
                          + ("" if run.report else f"; call the one that counts {run.name}.json"))
        return
    path, report = paths[0], bid.reports[paths[0]]
    if failed_verification(report):
        return
    faults = [*misfits(run, report, bid), *faults_of(report, tier, run.report),
              *shortfalls(run, report, bid, tier)]
    bid.faults += [f"{path}: {fault}" for fault in faults]
    bid.notes += [f"{path}: {note}" for note in notes_on(report, run.report)]
    if not faults:
        bid.results[run.name] = Result(path, report, speedup_of(run, report))


def judge(bid: Bid, rules: Rules) -> None:
    """The score is the weighted geometric mean of the speed-ups, times the ratio of the systems'
    nodes: the scaled single-node improvement of ATS-5."""
    bid.faults += [f"{path}: {error}" for path, error in bid.unread.items()]
    # A wrong answer tells against the machine, whether or not that run was asked for.
    failures = {path: failed_verification(report) for path, report in bid.reports.items()}
    bid.faults += [f"{path}: {failure}" for path, failure in failures.items() if failure]
    counted = set()
    for run in rules.runs:
        paths = candidates(run, rules, bid)
        counted.update(paths)
        judge_run(run, paths, bid, rules.tier)
    bid.not_counted += [f"{path}: no such run is required" for path in bid.reports
                        if path not in counted and not failures[path]]
    kinds = sorted({hardware(result.report) for result in bid.results.values()})
    if len(kinds) > 1:
        bid.notes.append(f"{bid.name}: its runs are on different hardware: {'; '.join(kinds)}")
    bid.faults, bid.notes = list(dict.fromkeys(bid.faults)), list(dict.fromkeys(bid.notes))
    if bid.faults:
        return
    logarithm = sum(run.weight * math.log(bid.results[run.name].speedup or 1) for run in rules.runs)
    bid.score = bid.speedup = math.exp(logarithm / sum(run.weight for run in rules.runs))
    if bid.offered_nodes and rules.reference_system_nodes:
        bid.score *= bid.offered_nodes / rules.reference_system_nodes
