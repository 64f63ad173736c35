"""What the scripts share: benchmark reports, tables and figures."""
import json
import sys
from pathlib import Path
from typing import Any, Dict, NoReturn, Sequence, Tuple

Report = Dict[str, Any]


def fail(message: str, code: int = 2) -> NoReturn:
    print(f"{Path(sys.argv[0]).name}: error: {message}", file=sys.stderr)
    sys.exit(code)


def default_program() -> Path:
    """In the source tree, or installed, or else on the path."""
    tools = Path(__file__).resolve().parent
    places = (tools / "../build/minioverlap", tools / "../../../bin/minioverlap")
    return next((place.resolve() for place in places if place.exists()), Path("minioverlap"))


def read_report(path: Path) -> Report:
    """The output of `minioverlap bench --json`. Early reports leave out what could not vary."""
    try:
        report = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        fail(f"{path}: cannot read it as JSON: {error}")
    if not isinstance(report, dict) or report.get("command") != "bench":
        fail(f"{path}: it is not a report of 'minioverlap bench --json'")
    return {"problem": "quenched", "tolerance": 1e-10, "kernel": "wilson", "kappa": 0.208,
            "time_boundary": "antiperiodic", "sources": 1, **report}


def load_report(path: Path) -> Report:
    """As read_report, if the run passed its verification."""
    report = read_report(path)
    if not report.get("valid"):
        fail(f"{path}: that run failed its verification")
    return report


def kernels(report: Report) -> Dict[str, Dict[str, float]]:
    return {row["kernel"]: row for row in report["kernels"]}


def lattice(report: Report) -> str:
    return "x".join(map(str, report["dims"]))


def hardware(report: Report) -> str:
    return str(report["machine"]["device"] or report["machine"]["cpu"])


def print_table(rows: Sequence[Dict[str, object]]) -> None:
    """In Markdown, with the keys as its heading."""
    print("| " + " | ".join(rows[0]) + " |\n|" + " --- |" * len(rows[0]))
    for row in rows:
        cells = (f"{value:.3g}" if isinstance(value, float) else str(value)
                 for value in row.values())
        print("| " + " | ".join(cells) + " |")


def new_figure(columns: int = 1) -> Tuple[Any, Sequence[Any]]:
    """A figure and its axes, side by side."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        fail(f"{sys.executable} has no matplotlib; Debian's is for /usr/bin/python3")
    figure = Figure(figsize=(2 + 4.8 * columns, 4.4), layout="constrained")
    panels = figure.subplots(1, columns, squeeze=False)[0]
    for axes in panels:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, list(panels)


def save_figure(figure: Any, path: Path) -> None:
    """Under a temporary name first, so that a failure leaves an earlier plot whole."""
    partial = path.with_name(path.name + ".partial")
    try:
        figure.savefig(partial, dpi=110, format=path.suffix[1:] or "png")
        partial.replace(path)
    except (OSError, ValueError) as error:
        fail(f"{path}: cannot write it: {error}")
    print(f"wrote {path}", file=sys.stderr)
