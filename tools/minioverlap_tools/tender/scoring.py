"""Holds one bid to a tender's rules, and scores it.

With s_r the speed-up of a node in the run r, and w_r that run's weight,

  score = exp(sum_r w_r log s_r / sum_r w_r) * nodes offered / nodes of the reference system,

which is the scaled single-node improvement of ATS-5. A bid with any fault has no score.
Where the offers state them, the score is also divided by the price and by the power."""
import math
from pathlib import Path
from typing import Iterator, List, Optional, Sequence

from ..console import quoted
from ..reports import Report, hardware, lattice, local_lattice
from .bids import AcceptedRun, Bid
from .conformance import (failed_verification, faults_of, is_early, knows_physical_memory,
                          memory_share, notes_on, timed_seconds)
from .rules import Rules, Run, same_commit


def mismatches(run: Run, report: Report, bid: Bid) -> Iterator[str]:
    """Why the report is not of this run at all."""
    machine = report["machine"]
    for key, actual, wanted in (("problem", report["problem"], run.problem),
                                ("lattice", lattice(report), run.lattice),
                                ("local lattice", local_lattice(report), run.local_lattice)):
        if wanted and actual != wanted:
            yield f"its {key} is {actual}, not {wanted}"
    for key, allowed in (("nodes", run.nodes), ("ranks", run.ranks)):
        if machine[key] not in allowed:
            yield f"it has {key} = {machine[key]}, not {allowed}"
    if run.whole_system and bid.offered_nodes not in (None, machine["nodes"]):
        yield f"it has nodes = {machine['nodes']}, not all {bid.offered_nodes} that are offered"


def speedup_of(run: Run, report: Report) -> Optional[float]:
    """Over the reference's figure, or else the target. It is for one node, except against a
    reference's report. None for a run that only has a target to meet, on any number of nodes."""
    ratio: float = report["fom"] / (run.reference or run.target)
    if run.reference_report:
        return ratio
    nodes: int = report["machine"]["nodes"]
    return ratio * run.reference_nodes / nodes if run.reference_nodes else None


def shortfalls(run: Run, report: Report, bid: Bid, tier: str) -> Iterator[str]:
    """Where the report misses the limits that the tender adds to the run rules."""
    commit = report["build"]["commit"]
    nodes = report["machine"]["nodes"]
    if tier == "baseline" and run.commit and not same_commit(commit, run.commit):
        yield f"its commit is {quoted(commit)}, and a baseline needs {quoted(run.commit)}"
    elif is_early(report) and not run.commit_is_early:
        yield "it lacks arithmetic, conforming and other keys that the required commit writes"
    if nodes > run.most_nodes:
        yield (f"it used {nodes} nodes, and the reference {run.most_nodes}; "
               "to compare by nodes, give --match nodes")
    if bid.offered_nodes and nodes > bid.offered_nodes:
        yield f"it used {nodes} nodes, more than the {bid.offered_nodes} that are offered"
    if timed_seconds(report) < run.min_seconds:
        yield (f"it was timed for {timed_seconds(report):.4g} s, less than the least time; "
               f"give --min-seconds {run.min_seconds:g}")
    share = memory_share(report)
    if run.min_memory_share and math.isnan(share):
        yield "it does not give its share of memory"
    elif run.min_memory_share and share < run.min_memory_share:
        yield f"it fills {100 * share:.3g}% of the memory, not {100 * run.min_memory_share:g}%"
    if run.target and report["fom"] < run.target:
        yield f"its {report['fom']:.6g} sites/s miss the target of {run.target:.6g}"
    speedup = speedup_of(run, report)
    if speedup is not None and not run.min_speedup <= speedup:
        yield f"its speed-up for a node is {speedup:.4g}, below {run.min_speedup:g}"


def candidates(run: Run, rules: Rules, bid: Bid) -> List[Path]:
    """NAME.json is for the run NAME. Any other report is for each run that it fits."""
    named = [path for path in bid.reports if path.stem.lower() == run.name]
    if named:
        return named
    run_names = {other.name for other in rules.runs}
    return [path for path, report in bid.reports.items()
            if path.stem.lower() not in run_names and not any(mismatches(run, report, bid))]


def why_not_one_report(run: Run, paths: List[Path]) -> str:
    """The fault of a bid that has no report for the run, or several."""
    names_count = run.reference_report is None
    if paths:
        advice = f"; call the one that counts {run.name}.json" if names_count else ""
        return " and ".join(map(str, paths)) + " are for the same run" + advice
    if names_count:
        return f"no report fits the run {run.name}; call one {run.name}.json to see why"
    return f"no report of the {run.name}"


def accept_or_reject(run: Run, path: Path, bid: Bid, tier: str) -> None:
    """Adds the report to the bid's accepted runs, or its faults to the bid's."""
    report = bid.reports[path]
    faults = [*mismatches(run, report, bid),
              *faults_of(report, tier, run.reference_report),
              *shortfalls(run, report, bid, tier)]
    bid.faults += [f"{path}: {fault}" for fault in faults]
    bid.notes += [f"{path}: {note}" for note in notes_on(report, run.reference_report)]
    if run.min_memory_share and not knows_physical_memory(report):
        bid.notes.append(f"{path}: it does not give the physical memory, so its share is of the "
                         "free memory, which a cap may have lowered")
    if not faults:
        bid.accepted[run.name] = AcceptedRun(path, report, speedup_of(run, report))


def check_runs(bid: Bid, rules: Rules) -> None:
    bid.faults += [f"{path}: {error}" for path, error in bid.unreadable.items()]
    # A wrong answer tells against the machine, whether or not that run was asked for.
    failures = {path: failed_verification(report) for path, report in bid.reports.items()}
    bid.faults += [f"{path}: {failure}" for path, failure in failures.items() if failure]

    counted = set()
    for run in rules.runs:
        paths = candidates(run, rules, bid)
        counted.update(paths)
        if len(paths) != 1:
            bid.faults.append(why_not_one_report(run, paths))
        elif not failures[paths[0]]:
            accept_or_reject(run, paths[0], bid, rules.tier)
    bid.not_counted += [f"{path}: no such run is required" for path in bid.reports
                        if path not in counted and not failures[path]]

    kinds = sorted({hardware(accepted.report) for accepted in bid.accepted.values()})
    if len(kinds) > 1:
        bid.notes.append(f"{bid.name}: its runs are on different hardware: {'; '.join(kinds)}")
    # A report that serves two runs has each remark once.
    bid.faults = list(dict.fromkeys(bid.faults))
    bid.notes = list(dict.fromkeys(bid.notes))


def score_bid(bid: Bid, rules: Rules) -> None:
    """Fills in the bid's accepted runs and remarks and, if it has no fault, its score."""
    check_runs(bid, rules)
    if bid.faults:
        return
    logarithm = sum(run.weight * math.log(bid.accepted[run.name].speedup or 1)
                    for run in rules.runs)
    bid.speedup = math.exp(logarithm / sum(run.weight for run in rules.runs))
    bid.score = bid.speedup
    if bid.offered_nodes and rules.reference_system_nodes:
        bid.score *= bid.offered_nodes / rules.reference_system_nodes


def score_per_cost(bid: Bid, cost: str) -> Optional[float]:
    """`cost` is "price" or "power". A score for one node is divided by the cost of one node."""
    stated: Optional[float] = getattr(bid.offer, cost, None)
    if not (bid.offer and bid.score and stated):
        return None
    is_for_one_node = bid.offered_nodes is None
    return bid.score / (stated / bid.offer.nodes if is_for_one_node else stated)


def score_bids(bids: Sequence[Bid], rules: Rules) -> None:
    """Scores each bid, and then adds the score for each cost that all scored bids state."""
    for bid in bids:
        score_bid(bid, rules)
    scored = [bid for bid in bids if bid.score is not None]
    for cost in ("price", "power"):
        ratios = [score_per_cost(bid, cost) for bid in scored]
        for bid, ratio in zip(scored, ratios):
            if ratio and all(ratios):
                bid.score_per[cost] = ratio
            elif not ratio and any(ratios):
                bid.notes.append(f"{bid.name}: it states no {cost}, so no bid has a score for that")
