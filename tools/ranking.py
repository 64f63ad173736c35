"""Shows judged bids in the order of their scores: as tables, as JSON and as a plot."""
import json
from pathlib import Path
from typing import Any, Dict, List, Optional, Sequence

from bids import Bid
from common import hardware, lattice, new_figure, plot_label, print_table, save_figure, say
from reports import printable
from rules import Rules, Run


def in_order(bids: Sequence[Bid]) -> List[Bid]:
    return sorted(bids, key=lambda bid: -(bid.score or 0))


def place_of(bid: Bid, bids: Sequence[Bid]) -> Optional[int]:
    """Equal scores share a place."""
    score = bid.score
    return None if score is None else 1 + sum((other.score or 0) > score for other in bids)


def run_record(run: Run, bid: Bid) -> Dict[str, Any]:
    record = {"run": run.name, "weight": run.weight, "accepted": run.name in bid.results}
    if run.name in bid.results:
        result = bid.results[run.name]
        report = result.report
        record.update(report=printable(result.path), lattice=lattice(report), fom=report["fom"],
                      nodes=report["machine"]["nodes"], ranks=report["machine"]["ranks"],
                      speedup=result.speedup, hardware=hardware(report),
                      **{key: report.get(key) for key in ("job_id", "started", "ended")})
    return record


def as_json(bids: Sequence[Bid], rules: Rules) -> str:
    return json.dumps({
        "tier": rules.tier, "reference_system_nodes": rules.reference_system_nodes,
        "bids": [{"bid": printable(bid.name), "place": place_of(bid, bids),
                  "accepted": not bid.faults, "score": bid.score, "speedup": bid.speedup,
                  "offered_nodes": bid.offered_nodes,
                  "runs": [run_record(run, bid) for run in rules.runs],
                  "rejected_because": list(map(printable, bid.faults)),
                  "not_counted": list(map(printable, bid.not_counted)),
                  "notes": list(map(printable, bid.notes))} for bid in in_order(bids)]}, indent=2)


def print_remarks(bid: Bid, prefix: str = "") -> None:
    for kind, lines in (("note", bid.notes), ("not counted", bid.not_counted),
                        ("rejected", bid.faults)):
        for line in lines:
            say(f"{kind}: {'' if line.startswith(bid.name) else prefix}{line}")


def print_against_reference(bid: Bid, rules: Rules, match: str) -> None:
    records = [run_record(run, bid) for run in rules.runs]
    print_table([{"problem": run.problem, "lattice": run.lattice, match: getattr(run, match),
                  "reference sites/s": run.reference, "bid sites/s": record.get("fom", ""),
                  "ratio": record.get("speedup", "")} for run, record in zip(rules.runs, records)])
    print()
    print_remarks(bid)
    if bid.score is not None:
        print(f"Score: {bid.score:.4f}")


def print_ranking(bids: Sequence[Bid], rules: Rules) -> None:
    bids = in_order(bids)
    columns = {"run": "run", "weight": "weight", "lattice": "lattice", "nodes": "nodes",
               "ranks": "ranks", "sites/s": "fom", "speed-up of a node": "speedup"}
    records = [(bid, run_record(run, bid)) for bid in bids for run in rules.runs]
    print_table([{"bid": bid.name, **{heading: "" if record.get(key) is None else record[key]
                                      for heading, key in columns.items()}}
                 for bid, record in records])
    print()
    for bid in bids:
        print_remarks(bid, f"{bid.name}: ")
    if any(bid.notes or bid.not_counted or bid.faults for bid in bids):
        print()
    print_table([{"place": place_of(bid, bids) or "", "bid": bid.name,
                  "mean speed-up": bid.speedup or "", "nodes offered": bid.offered_nodes or "",
                  f"{rules.tier} score": "rejected" if bid.score is None else f"{bid.score:.4f}"}
                 for bid in bids])
    if len(bids) == 1 and bids[0].score is not None:
        print(f"\nScore: {bids[0].score:.4f}")


def plot(bids: Sequence[Bid], rules: Rules, path: Path) -> None:
    bids = in_order(bids)
    figure, (scores, speedups) = new_figure(2)
    runs = [run for run in rules.runs if run.weight]
    accepted = [bid for bid in bids if bid.score is not None]
    bars = scores.barh(range(len(bids)), [bid.score or 0 for bid in bids], 0.6,
                       color=[f"C{i}" for i in range(len(bids))])
    scores.bar_label(bars, ["rejected" if bid.score is None else f"{bid.score:.4g}"
                            for bid in bids], padding=3)
    scores.set_yticks(range(len(bids)), [plot_label(bid.name) for bid in bids])
    scores.set(title=f"{rules.tier} score",
               xlabel=f"the reference {'system ' if rules.reference_system_nodes else ''}is 1")
    height = 0.7 / max(len(accepted), 1)
    for i, bid in enumerate(accepted):
        bars = speedups.barh([row + height * (i + 0.5) - 0.35 for row in range(len(runs))],
                             [bid.results[run.name].speedup for run in runs], 0.9 * height,
                             color=f"C{i}")
        speedups.bar_label(bars, fmt="%.3g", padding=3)
    speedups.set_yticks(range(len(runs)),
                        [f"{plot_label(run.name)}\nweight {run.weight:g}" for run in runs])
    speedups.set(title="each run", xlabel="speed-up over the reference" if runs[0].report
                 else "speed-up of a node")
    for axes, rows in ((scores, len(bids)), (speedups, len(runs))):
        axes.axvline(1, color="k", linestyle=":", linewidth=1)
        axes.set(xlim=(0, 1.12 * axes.get_xlim()[1]), ylim=(rows - 0.5, -0.5))
    save_figure(figure, path)
