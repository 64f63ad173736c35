"""Draws the CSV files that minioverlap writes. KINDS has one function for each kind of file.

Each takes the file's rows, and raises KeyError if a column is missing, or ValueError if a cell is
not a number."""
import itertools
import math
from typing import Callable, Dict, List

from .figures import Axes, Figure, new_figure, plot_text

Rows = List[Dict[str, str]]

# The label and line style of each curve in the paper's figures, with its equation there.
CURVES = {
    "optimal": ("optimal projection", "k-"),
    "borici": ("Borici (4.4)", "C0:"),
    "van-der-vorst": ("van der Vorst (4.5)", "C1-"),
    "harmonic": ("harmonic Ritz (4.13)", "C2--"),
    "cg-residual": ("CG residual", "C7-"),
    "gmres-bound": ("GMRES lower bound", "C4-"),
    "lanczos": ("Lanczos on $Q^2$ (4.7)", "C3."),
    "chebyshev": ("Chebyshev", "C0--"),
}


def column(rows: Rows, key: str) -> List[float]:
    """An empty cell becomes NaN, which leaves a gap in a line."""
    return [float(row[key] or "nan") for row in rows]


def grouped(rows: Rows, key: str) -> Dict[str, Rows]:
    groups: Dict[str, Rows] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def draw_curves(axes: Axes, rows: Rows, against: str) -> None:
    for name, points in grouped(rows, "curve").items():
        label, style = CURVES[name]
        axes.semilogy(column(points, against), column(points, "error"), style, label=label,
                      linewidth=0.6 if len(points) > 300 else 1.2, markersize=3)
    axes.set_ylabel("error")


def figure1(rows: Rows) -> Figure:
    """The paper's figure 1: the Lanczos approximations on a diagonal matrix."""
    figure, panels = new_figure(columns=2)
    for axes, (title, points) in zip(panels, grouped(rows, "panel").items()):
        draw_curves(axes, points, "matvecs")
        axes.set(title=plot_text(title), xlabel="applications of Q", ylim=(1e-13, 1e2))
    panels[0].legend(loc="lower left", fontsize="small")
    figure.suptitle("Figure 1: Lanczos on Q = diag(-30..-10, 1..100)")
    return figure


def figure2(rows: Rows) -> Figure:
    """The paper's figure 2: the polynomial approximations on a quenched field."""
    figure, (whole, detail) = new_figure(columns=2)
    last = max(column(rows, "degree"))
    draw_curves(whole, rows, "degree")
    draw_curves(detail, [row for row in rows if float(row["degree"]) <= last / 5], "degree")
    whole.set(title=plot_text(f"quenched {rows[0]['panel']}"), xlabel="degree of the polynomial")
    detail.set(title="detail", xlabel="degree of the polynomial")
    whole.legend(loc="lower left")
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
    for axes, key in zip(panels, keys):
        for i, (method, runs) in enumerate(grouped(rows, "method").items()):
            places = [field + 0.14 * (i - 2.5) for field in column(runs, "field")]
            axes.bar(places, column(runs, key), 0.13, label=plot_text(method))
            if key == "matvecs" and any(run.get("paper_field") for run in runs):
                axes.plot(places, column(runs, "paper_matvecs"), "k_",
                          label="the paper, at nearly the same a" if i == 0 else None)
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.set(xlabel="field, and its least modulus a", ylabel=labels[key])
    panels[0].set_ylim(top=1.45 * max(filter(math.isfinite, column(rows, "matvecs")), default=1))
    panels[0].legend(loc="upper left", ncol=2, fontsize="small")
    lattice = plot_text(rows[0].get("lattice", ""))
    figure.suptitle(f"Table 3: the methods to 1e-10 on quenched {lattice} fields")
    return figure


def compare(rows: Rows) -> Figure:
    """Error against matvecs. A row with a tolerance is a whole run; one without is a step."""
    figure, (runs, steps) = new_figure(columns=2)
    methods = grouped([row for row in rows if row["tolerance"]], "method")
    colours = {method: f"C{i}" for i, method in enumerate(methods)}
    for (method, points), marker in zip(methods.items(), itertools.cycle("os^vD<>px")):
        matvecs = column(points, "matvecs")
        runs.semilogy(matvecs, column(points, "error"), marker + "-", color=colours[method],
                      label=plot_text(method), markersize=4, linewidth=1, fillstyle="none")
        runs.semilogy(matvecs, column(points, "error_bound"), ":", color=colours[method],
                      linewidth=1)
    runs.plot([], [], "k:", label="their bounds")
    runs.set(title="one run for each tolerance", xlabel="applications of Q", ylabel="error")
    for name, points in grouped([row for row in rows if not row["tolerance"]], "method").items():
        method = name.partition(" ")[0]
        steps.semilogy(column(points, "matvecs"), column(points, "error"), label=plot_text(method),
                       color="k" if method == "optimal" else colours.get(method),
                       linewidth=0.8, zorder=3 if method == "optimal" else 2)
    steps.set(title="the polynomials, step by step", xlabel="applications of Q in one pass")
    for axes in (runs, steps):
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
