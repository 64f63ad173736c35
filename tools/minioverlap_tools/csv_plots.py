"""Draws the CSV files that minioverlap writes. KINDS has one function for each kind of file.

Each takes the file's rows, and raises KeyError if a column is missing, or ValueError if a cell is
not a number."""
import itertools
import math
import statistics
from typing import Any, Callable, Dict, Iterable, List

from .figures import Axes, Figure, new_figure, plot_text

Rows = List[Dict[str, str]]

# The label and line style of the curves that are yardsticks. Any other curve is a method's.
YARDSTICKS = {
    "optimal": ("optimal projection", "k-"),
    "cg-residual": ("CG residual", "C7-"),
    "gmres-bound": ("GMRES lower bound", "C4-"),
}
# How the program's names of curves end.
WHOLE_RUNS = " (whole runs)"
POLYNOMIAL = " polynomial"
WITHOUT_SETUP = " without set-up"
# A method that takes so many times the usual cost would squeeze the others on a linear axis.
MUCH_SLOWER = 3


def column(rows: Rows, key: str) -> List[float]:
    """An empty cell becomes NaN, which leaves a gap in a line."""
    return [float(row[key] or "nan") for row in rows]


def grouped(rows: Rows, key: str) -> Dict[str, Rows]:
    groups: Dict[str, Rows] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def method_colours(methods: Iterable[str]) -> Dict[str, str]:
    """matplotlib's ten colours without the grey of set-up, and then some more."""
    palette = [f"C{i}" for i in range(10) if i != 7] + ["navy", "gold", "lime", "teal", "magenta"]
    return dict(zip(methods, itertools.cycle(palette)))


def make_room_for_slow_methods(axes: Axes) -> None:
    """Takes a logarithmic axis if some curves end far beyond the others."""
    ends = [max(line.get_xdata()) for line in axes.lines if len(line.get_xdata())]
    if ends and max(ends) > MUCH_SLOWER * statistics.median_low(ends):
        axes.set_xscale("log")


def draw_curves(axes: Axes, rows: Rows, against: str, colours: Dict[str, str]) -> None:
    line_styles = dict(zip(colours, itertools.cycle((":", "-", "--", "-."))))
    for name, points in grouped(rows, "curve").items():
        look: Dict[str, Any] = {"linewidth": 0.7 if len(points) > 300 else 1.2}
        if name in YARDSTICKS:
            label, style = YARDSTICKS[name]
        else:
            label, style = plot_text(name), "o-" if name.endswith(WHOLE_RUNS) else line_styles[name]
            look.update(color=colours[name], markersize=4, fillstyle="none")
        axes.semilogy(column(points, against), column(points, "error"), style, label=label, **look)
    axes.set_ylabel("error")


def curve_colours(rows: Rows) -> Dict[str, str]:
    return method_colours(name for name in grouped(rows, "curve") if name not in YARDSTICKS)


def figure1(rows: Rows) -> Figure:
    """The paper's figure 1: the Lanczos approximations on a diagonal matrix."""
    figure, panels = new_figure(columns=2)
    for axes, (title, points) in zip(panels, grouped(rows, "panel").items()):
        draw_curves(axes, points, "matvecs", curve_colours(rows))
        axes.set(title=plot_text(title), xlabel="applications of Q", ylim=(1e-13, 1e2))
    panels[0].legend(loc="lower left", fontsize="small")
    figure.suptitle("Figure 1: Lanczos on Q = diag(-30..-10, 1..100)")
    return figure


def figure2(rows: Rows) -> Figure:
    """The paper's figure 2: the polynomial approximations on a quenched field."""
    figure, (whole, detail) = new_figure(columns=2)
    last = max(column([row for row in rows if row["curve"] == "optimal"] or rows, "degree"))
    early = [row for row in rows if float(row["degree"]) <= last / 5]
    draw_curves(whole, rows, "degree", curve_colours(rows))
    draw_curves(detail, early, "degree", curve_colours(rows))
    make_room_for_slow_methods(whole)
    whole.set(title=plot_text(f"quenched {rows[0]['panel']}"), xlabel="degree of the polynomial")
    detail.set(title="detail", xlabel="degree of the polynomial")
    detail.legend(*whole.get_legend_handles_labels(), fontsize="small", loc="upper left",
                  bbox_to_anchor=(1, 1), frameon=False)
    return figure


def table3(rows: Rows) -> Figure:
    """The paper's table 3: the cost of each method on each field, as bars."""
    labels = {"matvecs": "applications of Q", "seconds": "seconds"}
    keys = ["matvecs", "seconds"] if "seconds" in rows[0] else ["matvecs"]
    figure, panels = new_figure(len(keys))
    ticks = {}
    for row in rows:
        least_modulus = f"\n{float(row['a']):.2g}" if "a" in row else ""
        ticks[float(row["field"])] = plot_text(row["field"]) + least_modulus
    methods = grouped(rows, "method")
    colours = method_colours(methods)
    spacing = 0.84 / len(methods)
    for axes, key in zip(panels, keys):
        for i, (method, runs) in enumerate(methods.items()):
            shift = spacing * (i - (len(methods) - 1) / 2)
            places = [field + shift for field in column(runs, "field")]
            axes.bar(places, column(runs, key), 0.93 * spacing, label=plot_text(method),
                     color=colours[method])
            if key == "matvecs" and any(run.get("paper_field") for run in runs):
                axes.plot(places, column(runs, "paper_matvecs"), "k_",
                          label="the paper, at nearly the same a" if i == 0 else None)
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.set(xlabel="field, and its least modulus a", ylabel=labels[key])
        heights = [height for height in column(rows, key) if height > 0]
        if heights and max(heights) > 5 * MUCH_SLOWER * statistics.median_low(heights):
            axes.set(yscale="log", ylim=(min(heights) / 10, 2 * max(heights)))
    panels[-1].legend(*panels[0].get_legend_handles_labels(), fontsize="small", loc="upper left",
                      bbox_to_anchor=(1, 1), frameon=False)
    lattice = plot_text(rows[0].get("lattice", ""))
    figure.suptitle(f"Table 3: the methods to 1e-10 on quenched {lattice} fields")
    return figure


def draw_runs(axes: Axes, runs: Dict[str, Rows], net: Dict[str, Rows]) -> None:
    """Each method's errors and bounds, against the matvecs in `net`."""
    colours = method_colours(runs)
    for (method, points), marker in zip(runs.items(), itertools.cycle("os^vD<>px")):
        matvecs = column(net[method], "matvecs")
        axes.semilogy(matvecs, column(points, "error"), marker + "-", color=colours[method],
                      label=plot_text(method), markersize=4, linewidth=1, fillstyle="none")
        axes.semilogy(matvecs, column(points, "error_bound"), ":", color=colours[method],
                      linewidth=1)
    make_room_for_slow_methods(axes)
    axes.plot([], [], "k:", label="their bounds")


def draw_costs(axes: Axes, runs: Dict[str, Rows], net: Dict[str, Rows]) -> None:
    """A bar for each method's last run. That of a very slow one is cut off, but has its number."""
    strictest = min((float(points[-1]["tolerance"]) for points in runs.values()), default=0)
    totals = [float(points[-1]["matvecs"]) for points in runs.values()]
    longest = min(max(totals, default=1), MUCH_SLOWER * statistics.median_low(totals or [1]))
    for place, (method, colour) in enumerate(method_colours(runs).items()):
        total, proper = totals[place], float(net[method][-1]["matvecs"])
        drawn = min(total, longest)
        axes.barh(place, drawn, color="0.8", label=None if place else "set-up and check")
        axes.barh(place, drawn * proper / max(total, 1), color=colour)
        text = f" {proper:.0f}" + (f" + {total - proper:.0f}" if total > proper else "")
        if total > drawn:
            text += ", shortened"
        reached = float(runs[method][-1]["tolerance"])
        if reached > strictest:
            text += f"\n only to {reached:g}"
        axes.text(drawn, place, text, verticalalignment="center", fontsize="small")
    axes.set_yticks(range(len(runs)), [plot_text(method) for method in runs], fontsize="small")
    axes.set(title=f"the cost of the tolerance {strictest:g}", xlabel="applications of Q",
             xlim=(0, 1.9 * max(longest, 1)), ylim=(len(runs) + 0.5, -0.6))
    axes.grid(False)
    if runs:
        axes.legend(fontsize="small", loc="lower right", frameon=False)


def draw_polynomials(axes: Axes, steps: Dict[str, Rows], net: Dict[str, Rows]) -> None:
    """A method that has no steps is shown by its whole runs, which are in `net`."""
    colours = method_colours(net)
    for method, points in steps.items():
        is_optimal = method == "optimal"
        axes.semilogy(column(points, "matvecs"), column(points, "error"), label=plot_text(method),
                      color="k" if is_optimal else colours.get(method), linewidth=0.8,
                      zorder=3 if is_optimal else 2)
    for method, points in net.items():
        if method not in steps:
            axes.semilogy(column(points, "matvecs"), column(points, "error"), "o:", linewidth=0.8,
                          label=plot_text(method + WHOLE_RUNS), color=colours[method],
                          markersize=4, fillstyle="none")
    make_room_for_slow_methods(axes)


def compare(rows: Rows) -> Figure:
    """Error against matvecs. A row with a tolerance is a whole run. One without is a polynomial's
    step, or repeats a run without its set-up and check; files of early releases lack the latter."""
    figure, (errors, costs, polynomials) = new_figure(columns=3)
    runs = grouped([row for row in rows if row["tolerance"]], "method")
    others = grouped([row for row in rows if not row["tolerance"]], "method")
    steps = {name[:-len(POLYNOMIAL)]: points for name, points in others.items()
             if name.endswith(POLYNOMIAL)}
    net = {method: others.get(method + WITHOUT_SETUP, points) for method, points in runs.items()}
    counted = "without" if any(name.endswith(WITHOUT_SETUP) for name in others) else "with"

    draw_runs(errors, runs, net)
    errors.set(title="one run for each tolerance", ylabel="error",
               xlabel=f"applications of Q, {counted} set-up and check")
    draw_costs(costs, runs, net)
    draw_polynomials(polynomials, steps, net)
    polynomials.set(title="the polynomials, step by step", xlabel="applications of Q in one pass",
                    ylabel="error")
    for axes in (errors, polynomials):
        if axes.lines:
            axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.suptitle(plot_text(f"The methods on {rows[0]['problem']}"))
    return figure


def history(rows: Rows) -> Figure:
    """The residual and the error bound in the course of one sign function."""
    figure, (axes,) = new_figure()
    # A gap ends the line where a pass or a source ends.
    gap = dict.fromkeys(rows[0], "")
    points: Rows = []
    for row in sorted(rows, key=lambda row: row.get("source", "")):
        if row["iteration"] == "1":
            points.append(gap)
        points.append(row)
    axes.semilogy(column(points, "matvecs"), column(points, "residual"), "C0-", label="residual",
                  zorder=3)
    axes.semilogy(column(rows, "matvecs"), column(rows, "bound"), "C1.", markersize=6,
                  label="error bound or estimate")
    setup = [row for row in rows if row.get("stage") == "setup"]
    if setup:
        axes.axvspan(0, max(column(setup, "matvecs")), color="0.9", label="set-up", zorder=0)
    axes.set(xlabel="applications of Q", ylabel="relative to the source",
             title="Convergence of sign(Q)v")
    axes.legend()
    return figure


def pion(rows: Rows) -> Figure:
    """The pion's correlator, for each quark mass."""
    figure, (axes,) = new_figure()
    for mass in dict.fromkeys(row.get("mass", "") for row in rows):
        own = [row for row in rows if row.get("mass", "") == mass]
        axes.semilogy(column(own, "t"), column(own, "correlator"), "o-", label=plot_text(mass))
    if "mass" in rows[0]:
        axes.legend(title="mass")
    axes.set(xlabel="time slices from the source", ylabel="C(t)", title="Pion correlator")
    return figure


def circle(rows: Rows) -> Figure:
    """The overlap operator's eigenvalues, which lie on the circle |lambda - 1/2| = 1/2."""
    figure, (whole, detail) = new_figure(columns=2)
    modes = grouped(rows, "chirality")
    pairs = modes.get("0", [])
    angles = [2 * math.pi * i / 2000 for i in range(2001)]
    for axes in (whole, detail):
        axes.plot([(1 + math.cos(angle)) / 2 for angle in angles],
                  [math.sin(angle) / 2 for angle in angles], "C7-", linewidth=0.8)
        axes.plot(column(pairs, "real"), column(pairs, "imaginary"), "C0.",
                  label=f"conjugate pairs: {len(pairs) // 2}")
        for chirality, style in ((1, "C1^"), (-1, "C3v")):
            zeros = modes.get(str(chirality))
            if zeros:
                axes.plot([0], [0], style,
                          label=f"zero modes of chirality {chirality:+}: {len(zeros)}")
        axes.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
    height = 1.1 * max(column(pairs, "imaginary"), default=0.1)
    width = 1.3 * max(column(pairs, "real"), default=0.01)
    whole.set(aspect="equal", title="D(0) on the Ginsparg-Wilson circle")
    whole.legend(loc="center")
    detail.set(xlim=(-0.1 * width, width), ylim=(-height, height), title="detail")
    return figure


KINDS: Dict[str, Callable[[Rows], Figure]] = {
    draw.__name__: draw for draw in (history, compare, pion, circle, table3, figure1, figure2)}
