"""Shows scored bids in the order of their scores: as tables, as JSON and as a plot."""
import json
from pathlib import Path
from typing import Any, Callable, Dict, List, Optional, Sequence

from ..console import printable, say
from ..figures import Axes, new_figure, plot_label, save_figure
from ..reports import hardware, lattice
from ..tables import print_line, print_table
from .bids import Bid
from .rules import Rules, Run

# The heading of the score for each cost.
PER_COST = {"price": "score per price", "power": "score per kW"}


def in_order(bids: Sequence[Bid]) -> List[Bid]:
    return sorted(bids, key=lambda bid: -(bid.score or 0))


def place_of(bid: Bid, bids: Sequence[Bid]) -> Optional[int]:
    """Equal scores share a place."""
    if bid.score is None:
        return None
    return 1 + sum((other.score or 0) > bid.score for other in bids)


def compared_costs(bids: Sequence[Bid]) -> List[str]:
    return [cost for cost in PER_COST if any(cost in bid.score_per for bid in bids)]


def run_record(run: Run, bid: Bid) -> Dict[str, Any]:
    """What the bid achieved in one required run."""
    record = {"run": run.name, "weight": run.weight, "accepted": run.name in bid.accepted}
    if run.name in bid.accepted:
        accepted = bid.accepted[run.name]
        report = accepted.report
        record.update(report=printable(accepted.path),
                      lattice=lattice(report),
                      fom=report["fom"],
                      nodes=report["machine"]["nodes"],
                      ranks=report["machine"]["ranks"],
                      speedup=accepted.speedup,
                      hardware=hardware(report),
                      job_id=report.get("job_id"),
                      started=report.get("started"),
                      ended=report.get("ended"))
    return record


def bid_record(bid: Bid, bids: Sequence[Bid], rules: Rules) -> Dict[str, Any]:
    return {"bid": printable(bid.name),
            "place": place_of(bid, bids),
            "accepted": not bid.faults,
            "score": bid.score,
            "speedup": bid.speedup,
            "offered_nodes": bid.offered_nodes,
            "price": bid.offer.price if bid.offer else None,
            "power_kw": bid.offer.power if bid.offer else None,
            "score_per_price": bid.score_per.get("price"),
            "score_per_kw": bid.score_per.get("power"),
            "runs": [run_record(run, bid) for run in rules.runs],
            "rejected_because": list(map(printable, bid.faults)),
            "not_counted": list(map(printable, bid.not_counted)),
            "notes": list(map(printable, bid.notes))}


def print_json(bids: Sequence[Bid], rules: Rules) -> None:
    ranking = {"tier": rules.tier,
               "reference_system_nodes": rules.reference_system_nodes,
               "bids": [bid_record(bid, bids, rules) for bid in in_order(bids)]}
    for line in json.dumps(ranking, indent=2).splitlines():
        say(line)


def print_remarks(bid: Bid, show: Callable[[str], None], prefix: str = "") -> None:
    """`prefix` goes before each remark that does not begin with the bid's name."""
    remarks = {"note": bid.notes, "not counted": bid.not_counted, "rejected": bid.faults}
    for kind, lines in remarks.items():
        for line in lines:
            named_line = line if line.startswith(bid.name) else prefix + line
            show(f"{kind}: {named_line}")


def print_against_reference(bid: Bid, rules: Rules, match: str) -> None:
    rows = []
    for run in rules.runs:
        record = run_record(run, bid)
        rows.append({"problem": run.problem,
                     "lattice": run.lattice,
                     match: run.nodes if match == "nodes" else run.ranks,
                     "reference sites/s": run.reference,
                     "bid sites/s": record.get("fom", ""),
                     "ratio": record.get("speedup", "")})
    print_table(rows)
    say()
    print_remarks(bid, print_line)
    if bid.score is not None:
        say(f"Score: {bid.score:.4f}")


def run_row(run: Run, bid: Bid) -> Dict[str, object]:
    keys = {"run": "run", "weight": "weight", "lattice": "lattice", "nodes": "nodes",
            "ranks": "ranks", "sites/s": "fom", "speed-up of a node": "speedup"}
    record = run_record(run, bid)
    row: Dict[str, object] = {"bid": bid.name}
    for heading, key in keys.items():
        row[heading] = "" if record.get(key) is None else record[key]
    return row


def score_row(bid: Bid, bids: Sequence[Bid], rules: Rules) -> Dict[str, object]:
    row: Dict[str, object] = {
        "place": place_of(bid, bids) or "",
        "bid": bid.name,
        "mean speed-up": bid.speedup or "",
        "nodes offered": bid.offered_nodes or "",
        f"{rules.tier} score": "rejected" if bid.score is None else f"{bid.score:.4f}"}
    for cost in compared_costs(bids):
        row[PER_COST[cost]] = f"{bid.score_per[cost]:.5g}" if cost in bid.score_per else ""
    return row


def print_ranking(bids: Sequence[Bid], rules: Rules) -> None:
    """A table of all runs, the remarks, and a table of the scores."""
    bids = in_order(bids)
    print_table([run_row(run, bid) for bid in bids for run in rules.runs])
    say()
    for bid in bids:
        print_remarks(bid, print_line, f"{bid.name}: ")
    if any(bid.notes or bid.not_counted or bid.faults for bid in bids):
        say()
    print_table([score_row(bid, bids, rules) for bid in bids])
    if len(bids) == 1 and bids[0].score is not None:
        say()
        say(f"Score: {bids[0].score:.4f}")


def finish_panel(axes: Axes, rows: int) -> None:
    """Leaves room for the bars' labels, and puts the first row on top."""
    axes.set(xlim=(0, 1.12 * axes.get_xlim()[1]), ylim=(rows - 0.5, -0.5))


def mark_reference(axes: Axes) -> None:
    axes.axvline(1, color="k", linestyle=":", linewidth=1)


def draw_bars(axes: Axes, bids: Sequence[Bid], lengths: Sequence[Optional[float]]) -> None:
    """One bar for each bid, in the bid's colour. A rejected bid has None."""
    bars = axes.barh(range(len(bids)), [length or 0 for length in lengths], height=0.6,
                     color=[f"C{i}" for i in range(len(bids))])
    labels = ["rejected" if length is None else f"{length:.4g}" for length in lengths]
    axes.bar_label(bars, labels, padding=3)
    axes.set_yticks(range(len(bids)), [plot_label(bid.name) for bid in bids])


def draw_scores(axes: Axes, bids: Sequence[Bid], rules: Rules) -> None:
    draw_bars(axes, bids, [bid.score for bid in bids])
    reference = "reference system" if rules.reference_system_nodes else "reference"
    axes.set(title=f"{rules.tier} score", xlabel=f"the {reference} is 1")
    mark_reference(axes)
    finish_panel(axes, len(bids))


def draw_speedups(axes: Axes, bids: Sequence[Bid], rules: Rules) -> None:
    runs = [run for run in rules.runs if run.weight]
    scored = [bid for bid in bids if bid.score is not None]
    height = 0.7 / max(len(scored), 1)
    for i, bid in enumerate(scored):
        places = [row + height * (i + 0.5) - 0.35 for row in range(len(runs))]
        speedups = [bid.accepted[run.name].speedup for run in runs]
        bars = axes.barh(places, speedups, height=0.9 * height, color=f"C{i}")
        axes.bar_label(bars, fmt="%.3g", padding=3)
    axes.set_yticks(range(len(runs)),
                    [f"{plot_label(run.name)}\nweight {run.weight:g}" for run in runs])
    label = "speed-up over the reference" if runs[0].reference_report else "speed-up of a node"
    axes.set(title="each run", xlabel=label)
    mark_reference(axes)
    finish_panel(axes, len(runs))


def plot(bids: Sequence[Bid], rules: Rules, path: Path) -> None:
    bids = in_order(bids)
    costs = compared_costs(bids)
    figure, (scores, speedups, *cost_panels) = new_figure(columns=2 + len(costs))
    draw_scores(scores, bids, rules)
    draw_speedups(speedups, bids, rules)
    for axes, cost in zip(cost_panels, costs):
        draw_bars(axes, bids, [bid.score_per.get(cost) for bid in bids])
        axes.set(title=PER_COST[cost])
        finish_panel(axes, len(bids))
    save_figure(figure, path)
