"""Makes and saves figures. This is the only module that imports matplotlib, and it does so only
when a figure is made."""
import io
import sys
import textwrap
from pathlib import Path
from typing import Any, Iterable, List, Sequence, Tuple

from .console import fail, printable
from .outputs import refuse_to_replace, write_file

# matplotlib's classes, which cannot be named without importing it.
Figure = Any
Axes = Any


def plot_text(text: str) -> str:
    """A user's text, which matplotlib then draws as it is. It would read $...$ as a formula, and
    leave a label that begins with _ out of the legend."""
    shown = "\n".join(map(printable, text.split("\n"))).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def plot_label(text: str, width: int = 28) -> str:
    """As plot_text, but only the end of a long text, in about three lines."""
    return plot_text(textwrap.fill(printable(text)[-3 * width:], width))


def can_draw() -> bool:
    """Whether there is a matplotlib, and one that is new enough."""
    try:
        import matplotlib.figure
        import matplotlib.layout_engine
    except ImportError:
        return False
    return bool(matplotlib)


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


def plain_log_ticks(axis: Any) -> None:
    """Labels a logarithmic axis with 1, 2, 5, 10 and so on, or more sparsely if it is long. Call it
    after the data are drawn."""
    least, most = sorted(axis.get_view_interval())
    if most < 2.5 * least:
        from matplotlib.ticker import MaxNLocator
        axis.set_major_locator(MaxNLocator(6))
    elif most < 1e4 * least:
        axis.get_major_locator().set_params(subs=(1, 2, 5))
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter("")


def spread(rates: Sequence[float], ranges: Sequence[Sequence[float]]) -> List[List[float]]:
    """The lengths of error bars that reach from the least to the greatest value of each range."""
    return [[rate - least for rate, (least, _) in zip(rates, ranges)],
            [most - rate for rate, (_, most) in zip(rates, ranges)]]


def check_figure_path(path: Path, inputs: Iterable[Path]) -> None:
    """Ends the program if a figure there would replace an input, or a file of another kind."""
    refuse_to_replace(path, inputs)
    # A suffix names the format, and one that is not a picture's is refused when it is saved.
    if not path.suffix and path.is_file():
        with path.open("rb") as file:
            if file.read(4) not in (b"", b"\x89PNG"):
                fail(f"{path}: that would replace a file that is no plot; try {path}.png")


def save_figure(figure: Figure, path: Path) -> None:
    """In the format that the suffix names, or as PNG."""
    picture = io.BytesIO()
    try:
        figure.savefig(picture, dpi=110, format=path.suffix[1:] or "png")
    except ValueError as error:
        fail(f"{path}: cannot write it: {error}")
    write_file(path, picture.getvalue())
    print(f"wrote {printable(path)}", file=sys.stderr)


def as_svg(figure: Figure) -> bytes:
    """The same figure always gives the same bytes."""
    import matplotlib
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "minioverlap"}):
        figure.savefig(picture, format="svg", metadata={"Date": None})
    return picture.getvalue()
