"""What the scripts share: benchmark reports, tables and figures."""
import sys
import textwrap
from pathlib import Path
from typing import Any, Dict, Iterable, NoReturn, Sequence, Tuple

import reports
from reports import printable

Report = reports.Report


def say(line: str) -> None:
    """As one line, whatever a file's name holds and whatever the terminal can show."""
    encoding = sys.stdout.encoding
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding))


def warn(message: str) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


def fail(message: str, code: int = 2) -> NoReturn:
    print(f"{Path(sys.argv[0]).name}: error: {printable(message)}", file=sys.stderr)
    sys.exit(code)


def default_program() -> Path:
    """In the source tree, or installed, or else on the path."""
    tools = Path(__file__).resolve().parent
    places = (tools / "../build/minioverlap", tools / "../../../bin/minioverlap")
    return next((place.resolve() for place in places if place.exists()), Path("minioverlap"))


def read_report(path: Path) -> Report:
    """The output of `minioverlap bench --json`."""
    try:
        return reports.read(path)
    except reports.Unreadable as error:
        fail(f"{path}: {error}")


def load_report(path: Path) -> Report:
    """As read_report, if the run passed its verification."""
    report = read_report(path)
    if not report["valid"]:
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
    lines: Sequence[Iterable[object]] = [rows[0], ["---"] * len(rows[0]),
                                         *(row.values() for row in rows)]
    for line in lines:
        cells = (f"{value:.3g}" if isinstance(value, float) else str(value).replace("|", r"\|")
                 for value in line)
        say("| " + " | ".join(cells) + " |")


def plot_label(text: str, width: int = 28) -> str:
    """Text from outside, in which matplotlib must not find a formula."""
    return textwrap.fill(printable(text)[-3 * width:], width).replace("$", r"\$")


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
    partial = Path(f"{path}.partial")
    try:
        figure.savefig(partial, dpi=110, format=path.suffix[1:] or "png")
        partial.replace(path)
    except (OSError, ValueError) as error:
        if partial.is_file():
            partial.unlink()
        fail(f"{path}: cannot write it: {error}")
    print(f"wrote {printable(path)}", file=sys.stderr)
