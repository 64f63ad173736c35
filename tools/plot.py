#!/usr/bin/env python3
"""Plot a CSV file that minioverlap wrote."""
import argparse
import csv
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
    panels[0].legend(loc="lower left")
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
    figure, panels = new_figure(2)
    methods = grouped(rows, "method")
    for axes, key, label in zip(panels, ("matvecs", "seconds"), ("applications of Q", "seconds")):
        for i, (method, runs) in enumerate(methods.items()):
            places = [field + 0.14 * (i - 2.5) for field in column(runs, "field")]
            axes.bar(places, column(runs, key), 0.13, label=method)
        axes.set(xlabel="field", ylabel=label)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper center", ncol=3, frameon=False)
    figure.get_layout_engine().set(rect=(0, 0, 1, 0.87))
    return figure


def history(rows: Rows) -> Any:
    figure, (axes,) = new_figure()
    axes.semilogy(column(rows, "matvecs"), column(rows, "residual"), "C0-", label="residual",
                  zorder=3)
    axes.semilogy(column(rows, "matvecs"), column(rows, "bound"), "C1.", markersize=6,
                  label="error bound or estimate")
    axes.set(xlabel="applications of Q", ylabel="relative to the source")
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
        draw.__name__: draw for draw in (history, pion, circle, table3, figure1, figure2)}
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
