#!/usr/bin/env python3
"""Plot a CSV file that minioverlap wrote."""
import argparse
import csv
import itertools
import math
from pathlib import Path
from typing import Any, Callable, Dict, List

from common import fail, new_figure, save_figure

Rows = List[Dict[str, str]]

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
    return [float(row[key] or "nan") for row in rows]


def grouped(rows: Rows, key: str) -> Dict[str, Rows]:
    groups: Dict[str, Rows] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def draw_curves(axes: Any, rows: Rows, against: str) -> None:
    for name, points in grouped(rows, "curve").items():
        label, style = CURVES[name]
        axes.semilogy(column(points, against), column(points, "error"), style, label=label,
                      linewidth=0.6 if len(points) > 300 else 1.2, markersize=3)
    axes.set_ylabel("error")


def figure1(rows: Rows) -> Any:
    figure, panels = new_figure(2)
    for axes, (title, points) in zip(panels, grouped(rows, "panel").items()):
        draw_curves(axes, points, "matvecs")
        axes.set(title=title, xlabel="applications of Q", ylim=(1e-13, 1e2))
    panels[0].legend(loc="lower left", fontsize="small")
    figure.suptitle("Figure 1: Lanczos on Q = diag(-30..-10, 1..100)")
    return figure


def figure2(rows: Rows) -> Any:
    figure, (whole, detail) = new_figure(2)
    last = max(column(rows, "degree"))
    draw_curves(whole, rows, "degree")
    draw_curves(detail, [row for row in rows if float(row["degree"]) <= last / 5], "degree")
    whole.set(title=f"quenched {rows[0]['panel']}", xlabel="degree of the polynomial")
    detail.set(title="detail", xlabel="degree of the polynomial")
    whole.legend(loc="lower left")
    return figure


def table3(rows: Rows) -> Any:
    labels = {"matvecs": "applications of Q", "seconds": "seconds"}
    keys = ["matvecs", "seconds"] if "seconds" in rows[0] else ["matvecs"]
    figure, panels = new_figure(len(keys))
    ticks = {float(row["field"]): row["field"] + (f"\n{float(row['a']):.2g}" if "a" in row else "")
             for row in rows}
    for axes, key in zip(panels, keys):
        for i, (method, runs) in enumerate(grouped(rows, "method").items()):
            places = [field + 0.14 * (i - 2.5) for field in column(runs, "field")]
            axes.bar(places, column(runs, key), 0.13, label=method)
            if key == "matvecs" and any(run.get("paper_field") for run in runs):
                axes.plot(places, column(runs, "paper_matvecs"), "k_",
                          label=None if i else "the paper, at nearly the same a")
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.set(xlabel="field, and its least modulus a", ylabel=labels[key])
    panels[0].set_ylim(top=1.45 * max(filter(math.isfinite, column(rows, "matvecs")), default=1))
    panels[0].legend(loc="upper left", ncol=2, fontsize="small")
    lattice = rows[0].get("lattice", "")
    figure.suptitle(f"Table 3: the methods to 1e-10 on quenched {lattice} fields")
    return figure


def compare(rows: Rows) -> Any:
    figure, (runs, steps) = new_figure(2)
    methods = grouped([row for row in rows if row["tolerance"]], "method")
    colours = {method: f"C{i}" for i, method in enumerate(methods)}
    for (method, points), marker in zip(methods.items(), itertools.cycle("os^vD<>px")):
        matvecs = column(points, "matvecs")
        runs.semilogy(matvecs, column(points, "error"), marker + "-", color=colours[method],
                      label=method, markersize=4, linewidth=1, fillstyle="none")
        runs.semilogy(matvecs, column(points, "error_bound"), ":", color=colours[method],
                      linewidth=1)
    runs.plot([], [], "k:", label="their bounds")
    runs.set(title="one run for each tolerance", xlabel="applications of Q", ylabel="error")
    for name, points in grouped([row for row in rows if not row["tolerance"]], "method").items():
        method = name.split()[0]
        steps.semilogy(column(points, "matvecs"), column(points, "error"), label=method,
                       color="k" if method == "optimal" else colours.get(method),
                       linewidth=0.8, zorder=3 if method == "optimal" else 2)
    steps.set(title="the polynomials, step by step", xlabel="applications of Q in one pass")
    for axes in (runs, steps):
        if axes.lines:
            axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.suptitle(f"The methods on {rows[0]['problem']}", parse_math=False)
    return figure


def history(rows: Rows) -> Any:
    figure, (axes,) = new_figure()
    # A gap ends the line where a pass or a source ends.
    gap = dict.fromkeys(rows[0], "")
    points: Rows = []
    for row in sorted(rows, key=lambda row: row.get("source", "")):
        points += [gap, row] if row["iteration"] == "1" else [row]
    axes.semilogy(column(points, "matvecs"), column(points, "residual"), "C0-", label="residual",
                  zorder=3)
    axes.semilogy(column(rows, "matvecs"), column(rows, "bound"), "C1.", markersize=6,
                  label="error bound or estimate")
    if setup := [row for row in rows if row.get("stage") == "setup"]:
        axes.axvspan(0, max(column(setup, "matvecs")), color="0.9", label="set-up", zorder=0)
    axes.set(xlabel="applications of Q", ylabel="relative to the source",
             title="Convergence of sign(Q)v")
    axes.legend()
    return figure


def pion(rows: Rows) -> Any:
    figure, (axes,) = new_figure()
    for mass in dict.fromkeys(row.get("mass") for row in rows):
        own = [row for row in rows if row.get("mass") == mass]
        axes.semilogy(column(own, "t"), column(own, "correlator"), "o-", label=mass)
    if "mass" in rows[0]:
        axes.legend(title="mass")
    axes.set(xlabel="time slices from the source", ylabel="C(t)", title="Pion correlator")
    return figure


def circle(rows: Rows) -> Any:
    figure, (whole, detail) = new_figure(2)
    modes = grouped(rows, "chirality")
    pairs = modes.get("0", [])
    angles = [2 * math.pi * i / 2000 for i in range(2001)]
    for axes in (whole, detail):
        axes.plot([(1 + math.cos(angle)) / 2 for angle in angles],
                  [math.sin(angle) / 2 for angle in angles], "C7-", linewidth=0.8)
        axes.plot(column(pairs, "real"), column(pairs, "imaginary"), "C0.",
                  label=f"conjugate pairs: {len(pairs) // 2}")
        for chirality, style in ((1, "C1^"), (-1, "C3v")):
            if zeros := modes.get(str(chirality)):
                axes.plot([0], [0], style,
                          label=f"zero modes of chirality {chirality:+}: {len(zeros)}")
        axes.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
    height = 1.1 * max(column(pairs, "imaginary"), default=0.1)
    width = 1.3 * max(column(pairs, "real"), default=0.01)
    whole.set(aspect="equal", title="D(0) on the Ginsparg-Wilson circle")
    whole.legend(loc="center")
    detail.set(xlim=(-0.1 * width, width), ylim=(-height, height), title="detail")
    return figure


def main() -> None:
    kinds: Dict[str, Callable[[Rows], Any]] = {
        draw.__name__: draw
        for draw in (history, compare, pion, circle, table3, figure1, figure2)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("file", type=Path)
    parser.add_argument("--output", type=Path, help="default: the file's name with .png")
    args = parser.parse_args()
    try:
        rows = list(csv.DictReader(args.file.read_text(encoding="utf-8-sig").splitlines()))
        if not rows:
            fail(f"{args.file}: it has no rows")
        figure = kinds[args.kind](rows)
    except KeyError as error:
        fail(f"{args.file}: it is not a {args.kind} file: {error} is missing")
    except (OSError, ValueError, csv.Error) as error:
        fail(f"{args.file}: {error}")
    save_figure(figure, args.output or args.file.with_suffix(".png"))


if __name__ == "__main__":
    main()
