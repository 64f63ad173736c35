"""Makes and saves figures. This is the only module that imports matplotlib, and it does so only
when a figure is made."""
import sys
import textwrap
from pathlib import Path
from typing import Any, List, Tuple

from .console import fail, printable

# matplotlib's classes, which cannot be named without importing it.
Figure = Any
Axes = Any


def plot_label(text: str, width: int = 28) -> str:
    """A user's text, in at most about three lines, in which matplotlib finds no formula."""
    return textwrap.fill(printable(text)[-3 * width:], width).replace("$", r"\$")


def new_figure(columns: int = 1) -> Tuple[Figure, List[Axes]]:
    """A figure and its panels, side by side."""
    try:
        import matplotlib.figure
    except ImportError:
        fail(f"{sys.executable} has no matplotlib; Debian's is for /usr/bin/python3")
    figure = matplotlib.figure.Figure(figsize=(2 + 4.8 * columns, 4.4), layout="constrained")
    panels = figure.subplots(1, columns, squeeze=False)[0]
    for axes in panels:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, list(panels)


def save_figure(figure: Figure, path: Path) -> None:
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
