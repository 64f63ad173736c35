"""The plots of the page. Each function takes the assessments that the page compares, and returns
None if none of them has the steps for it. A node has the same colour in every plot."""
import itertools
from statistics import median
from typing import Callable, List, Optional, Sequence, Tuple

from .. import roofs
from ..figures import Axes, Figure, new_figure, plain_log_ticks, plot_label, plot_text, spread
from ..reports import kernels, lattice, rate_range
from ..units import number, percent
from . import findings
from .record import Assessment, Step

WIDTH = 10.4  # in inches
PHASE_COLOURS = ("#3b6ea5", "#4f9d69", "#d9822b", "#b5483f", "#9aa3ad")


def panels(columns: int, height: float = 4.0) -> Tuple[Figure, List[Axes]]:
    figure, all_axes = new_figure(columns)
    figure.set_size_inches(WIDTH, height)
    for axes in all_axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, all_axes


def name_of(assessment: Assessment) -> str:
    return plot_label(assessment["name"], width=52)


def legend_below(figure: Figure, axes: Axes, columns: int = 2) -> None:
    """It is one legend for all panels, so that it covers no data."""
    handles, labels = axes.get_legend_handles_labels()
    rows = -(-len(labels) // columns)
    lines = 1 + max((label.count("\n") for label in labels), default=0)
    height = figure.get_figheight()
    extra = 0.12 + 0.22 * rows * lines
    figure.set_figheight(height + extra)
    bottom = extra / (height + extra)
    figure.get_layout_engine().set(rect=(0, bottom, 1, 1 - bottom))
    figure.legend(handles, labels, loc="lower center", ncol=columns, frameon=False)


def rooflines(assessments: Sequence[Assessment]) -> List[Figure]:
    """Two nodes in each figure, all on the same scales."""
    cases = []
    for assessment in assessments:
        run, roof = findings.explained_run(assessment), findings.roof_of(assessment)
        if run and roof:
            cases.append((assessment, run["result"], roof))
    figures, every_axes = [], []
    for first in range(0, len(cases), 2):
        pair = cases[first:first + 2]
        figure, all_axes = panels(len(pair), height=4.6)
        for axes, (assessment, result, roof) in zip(all_axes, pair):
            roofs.draw(axes, roofs.points_of(result), roof)
            axes.set_title(f"{name_of(assessment)}\nlattice {lattice(result)}", fontsize="medium")
        figures.append(figure)
        every_axes += all_axes
    for axes in every_axes:
        axes.set_xlim(min(other.get_xlim()[0] for other in every_axes),
                      max(other.get_xlim()[1] for other in every_axes))
        axes.set_ylim(min(other.get_ylim()[0] for other in every_axes),
                      max(other.get_ylim()[1] for other in every_axes))
    return figures


def draw_sizes(axes: Axes, steps: Sequence[Step], kernel: str, rate: Callable[[Step], float],
               style: str, label: Optional[str]) -> None:
    steps = [step for step in steps if kernel in kernels(step["result"])]
    rates = [rate(step) for step in steps]
    ranges = [rate_range(kernels(step["result"])[kernel], rate(step)) for step in steps]
    if steps:
        axes.errorbar([findings.sites(step) for step in steps], rates, spread(rates, ranges),
                      fmt=style, label=label, markersize=4, capsize=2, elinewidth=0.6)


def scale_rates(axes: Axes) -> None:
    """From zero, unless the nodes differ so much that the slower would vanish."""
    rates = [rate for curve in axes.containers for rate in curve.lines[0].get_ydata()]
    if max(rates) > 15 * min(rates):
        axes.set_yscale("log")
        plain_log_ticks(axes.yaxis)
    else:
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter("{x:,.10g}")


def gflops_of(kernel: str) -> Callable[[Step], float]:
    return lambda step: kernels(step["result"])[kernel]["gflops"]


def sizes(assessments: Sequence[Assessment]) -> Optional[Figure]:
    if not any(findings.done(one, "stencil") or findings.sign_runs(one) for one in assessments):
        return None
    figure, (stencil, sign) = panels(2)
    for i, assessment in enumerate(assessments):
        alone = findings.size_sweep(findings.done(assessment, "stencil"))
        draw_sizes(stencil, alone, "stencil", gflops_of("stencil"), f"C{i % 10}o-", None)
        draw_sizes(stencil, alone, "stencil_single", gflops_of("stencil_single"), f"C{i % 10}s--",
                   None)
        draw_sizes(sign, findings.size_sweep(findings.sign_runs(assessment)), "sign", findings.fom,
                   f"C{i % 10}o-", None)
        sign.plot([], [], f"C{i % 10}o-", label=name_of(assessment))
    stencil.set(title="The stencil alone (dashed: single precision)", ylabel="GFlop/s")
    sign.set(title="The sign function", ylabel="figure of merit, sites/s")
    for axes in (stencil, sign):
        if not axes.containers:
            axes.text(0.5, 0.5, "not measured", ha="center", transform=axes.transAxes)
            continue
        axes.set(xscale="log", xlabel="lattice sites")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter("")
        scale_rates(axes)
    if sign.containers and sign.get_xlim()[1] < 100 * sign.get_xlim()[0]:
        plain_log_ticks(sign.xaxis)
    legend_below(figure, sign)
    return figure


def mixes(assessments: Sequence[Assessment]) -> Optional[Figure]:
    groups = [findings.done(assessment, "mix") for assessment in assessments]
    steps = [step for group in groups for step in group]
    if not steps:
        return None
    figure, (axes,) = panels(1, height=0.9 + 0.3 * len(steps))
    places = itertools.count()
    for i, (assessment, group) in enumerate(zip(assessments, groups)):
        rates = [findings.fom(step) for step in group]
        ranges = [rate_range(kernels(step["result"])["sign"], findings.fom(step)) for step in group]
        if group:
            bars = axes.barh([next(places) for _ in group], rates, xerr=spread(rates, ranges),
                             color=f"C{i % 10}", height=0.65, label=name_of(assessment),
                             error_kw={"capsize": 2, "elinewidth": 0.8})
            axes.bar_label(bars, [number(rate) for rate in rates], padding=6)
    axes.set_yticks(range(len(steps)), [findings.mix_of(step).text() for step in steps])
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.set_xlabel("figure of merit, sites/s")
    axes.xaxis.set_major_formatter("{x:,.10g}")
    legend_below(figure, axes)
    return figure


def steadiness(assessments: Sequence[Assessment]) -> Optional[Figure]:
    if not any(findings.done(one, "sustained", "parts") for one in assessments):
        return None
    figure, (in_time, by_part) = panels(2, height=3.3)
    for i, assessment in enumerate(assessments):
        colour = f"C{i % 10}"
        in_time.plot([], [], "o-", color=colour, label=name_of(assessment))
        run = findings.longest_run(assessment)
        if run:
            seconds = run["result"]["evaluation_seconds"]
            usual = median(seconds)
            in_time.plot(list(itertools.accumulate(seconds)),
                         [100 * usual / value for value in seconds], color=colour,
                         marker="." if len(seconds) < 100 else "", linewidth=1)
        rates = findings.part_rates(assessment, "gflops")
        shares = {name: 100 * rate / median(rates.values()) for name, rate in rates.items()}
        by_part.plot(list(shares.values()), "o", color=colour, markersize=4)
        for name in list(findings.slow_parts(assessment))[:4]:
            by_part.annotate(plot_text(name), (list(shares).index(name), shares[name]),
                             xytext=(0, -14), textcoords="offset points", ha="center")
    in_time.set(title="Speed during the long run", xlabel="seconds", xlim=(0, None))
    by_part.set(title="Peak flops of each core or device", xlabel="core or device, in order")
    by_part.xaxis.get_major_locator().set_params(integer=True)
    by_part.margins(x=0.1)
    for axes in (in_time, by_part):
        axes.set(ylabel="% of the median", ylim=(0, max(120, 1.05 * axes.get_ylim()[1])))
    legend_below(figure, in_time)
    return figure


def phases(assessments: Sequence[Assessment]) -> Optional[Figure]:
    runs = [(one, findings.explained_run(one)) for one in assessments]
    rows = [(name_of(one), findings.phase_shares(run)) for one, run in runs if run]
    if not rows:
        return None
    figure, (axes,) = panels(1, height=0.8 + 0.55 * len(rows))
    starts = [0.] * len(rows)
    for group, colour in zip(findings.PHASE_GROUPS, PHASE_COLOURS):
        shares = [row[group] for _, row in rows]
        bars = axes.barh(range(len(rows)), [100 * share for share in shares], left=starts,
                         color=colour, height=0.6, label=group)
        axes.bar_label(bars, [percent(share) if share >= 0.06 else "" for share in shares],
                       label_type="center", color="white")
        starts = [start + 100 * share for start, share in zip(starts, shares)]
    axes.set_yticks(range(len(rows)), [name for name, _ in rows])
    axes.invert_yaxis()
    axes.set(xlim=(0, 100), xlabel="% of the time of one evaluation")
    legend_below(figure, axes, columns=5)
    return figure
