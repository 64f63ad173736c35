"""The page: one HTML file, with no script and nothing to fetch."""
from pathlib import Path
from typing import Callable, Iterator, List, Optional, Sequence

from ..console import warn
from ..figures import Figure, as_svg, can_draw
from ..files import Unreadable
from ..locations import inputs_folder
from ..outputs import write_file
from ..roofs import explanations
from ..units import byte_count, percent
from . import findings, page_tables, plots, record, verdict
from .markup import Html, grid, joined, picture, table, tag
from .page_tables import Row
from .record import Assessment

BEGINNING = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="minioverlap-tools">
"""
SETTINGS = """<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
"""


def note(*parts: object) -> Html:
    return tag("p", *parts, kind="note")


def verdict_box(assessment: Assessment, heading: Html) -> Html:
    correctness, figure, limit = verdict.sentences(assessment)
    finding, colon, evidence = correctness.partition(":")
    best = findings.best_run(assessment)
    figure_parts: List[object] = [figure]
    if best and best["command"]:
        before, command, after = figure.rpartition(best["command"])
        figure_parts = [before, tag("code", command), after]
    kind = "right" if findings.is_correct(assessment) else "open"
    if findings.with_status(assessment, "wrong"):
        kind = "wrong"
    return tag("section", heading, tag("p", tag("strong", finding), colon, evidence),
               tag("p", *figure_parts), tag("p", limit), kind=f"verdict {kind}")


def reach_of_sweeps(assessment: Assessment) -> Iterator[str]:
    """How much of the memory each sweep has filled."""
    for what, steps in (("the stencil alone", findings.done(assessment, "stencil")),
                        ("the sign function", findings.sign_runs(assessment))):
        if not steps:
            yield f"{what} was not swept"
            continue
        largest = max(steps, key=findings.sites)
        result = largest["result"]
        reach = f"{what} went up to {byte_count(result['bytes_per_rank'] * largest['ranks'])}"
        if "memory_per_rank" in result:
            share = result["bytes_per_rank"] / result["memory_per_rank"]
            reach += f", or {percent(share)} of the free memory"
        yield reach


class Page:
    def __init__(self, assessments: Sequence[Assessment], shipped: Sequence[Assessment],
                 has_plots: bool) -> None:
        """Those that are `shipped` are there for comparison, and get no verdict."""
        self.assessments = assessments
        self.nodes = [*assessments, *shipped]
        self.has_plots = has_plots

    def plot(self, draw: Callable[[Sequence[Assessment]], Optional[Figure]], text: str) -> Html:
        figure = draw(self.nodes) if self.has_plots else None
        return picture(as_svg(figure), text) if figure else Html()

    def side_by_side(self, column_of: Callable[[Assessment], Row]) -> Html:
        columns = [column_of(node) for node in self.nodes]
        rows = [[key, *(column.get(key, "") for column in columns)]
                for key in max(columns, key=len)]
        return grid(["", *(node["name"] for node in self.nodes)], rows, kind="sides")

    def tables(self, title: str, rows_of: Callable[[Assessment], List[Row]]) -> Html:
        """One for each node. They are folded away where a plot shows the same."""
        parts = []
        for node in self.nodes:
            rows = rows_of(node)
            caption = f"{title}: {node['name']}"
            if rows and self.has_plots:
                parts.append(tag("details", tag("summary", caption), table(rows)))
            elif rows:
                parts.append(joined([tag("p", tag("strong", caption)), table(rows)]))
        return joined(parts) or note(f"{title}: not measured.")

    def about(self, node: Assessment, text: str) -> Html:
        if len(self.nodes) == 1:
            return note(text[0].upper() + text[1:])
        return note(tag("strong", node["name"]), ": ", text[0].lower() + text[1:])

    def verdicts(self) -> Iterator[Html]:
        for one in self.assessments:
            yield verdict_box(one, tag("h3", one["name"]) if self.assessments[1:] else Html())
        yield self.side_by_side(page_tables.key_figures)
        yield note("The figure of merit is the lattice sites per second of one verified evaluation "
                   "of sign(Q)v, the inner loop of lattice QCD with overlap fermions. Q is the "
                   "Wilson stencil. More is better.")
        if not self.has_plots:
            yield note("This page was written without matplotlib. For its plots, copy the folder "
                       "to a machine that has it, and run ",
                       tag("code", "minioverlap-tools page FOLDER --output page.html"), ".")

    def roofline(self) -> Iterator[Html]:
        yield tag("h2", "Roofline")
        yield note("The roof was measured on each node: its slope by the STREAM triad, and its "
                   "flat parts by chains of fused multiply-adds. The point for the sign function "
                   "counts only the work of its stencils, over its whole time.")
        for figure in plots.rooflines(self.nodes) if self.has_plots else []:
            yield picture(as_svg(figure), "The kernels under the roof of each node")
        for node in self.nodes:
            run, roof = findings.explained_run(node), findings.roof_of(node)
            for sentence in explanations(run["result"], roof) if run and roof else []:
                yield self.about(node, sentence)
        yield self.tables("Kernels", page_tables.roofline)

    def sweeps(self) -> Iterator[Html]:
        yield tag("h2", "Sweeps")
        yield note("A point is the median of its calls, and its bar reaches from the slowest to "
                   "the fastest.")
        yield tag("h3", "Lattice size")
        yield self.plot(plots.sizes, "Speed against the size of the lattice")
        for node in self.assessments:
            yield self.about(node, "; ".join(reach_of_sweeps(node)) + ".")
        yield self.tables("The stencil alone", page_tables.stencil_sizes)
        yield self.tables("The sign function", page_tables.sign_sizes)
        yield tag("h3", "Ranks, threads and binding")
        yield self.plot(plots.mixes, "The figure of merit of each mix of ranks and threads")
        yield self.tables("Mixes", page_tables.mixes)
        yield tag("h3", "Throttling, and slow cores or devices")
        yield self.plot(plots.steadiness, "Speed over time, and of each core or device")
        for node in self.assessments:
            run = findings.longest_run(node)
            yield self.about(node, (page_tables.drift_text(run) if run else "no long run") + ".")
        yield self.tables("Cores or devices", page_tables.parts)

    def phases(self) -> Iterator[Html]:
        yield tag("h2", "Phases")
        yield note("They are those of the run in the roofline. Global sums include the wait for "
                   "slower ranks.")
        if any(node.get("machine", {}).get("devices") for node in self.nodes):
            yield note("A device's kernels are counted in the phase that next waits for them.")
        yield self.plot(plots.phases, "The share of the time in each phase")
        yield self.tables("Phases", page_tables.phases)

    def steps(self) -> Iterator[Html]:
        yield tag("h2", "Steps")
        for node in self.assessments:
            missing = page_tables.left_out(node)
            summary = ("these steps were left out or went wrong. A second call of assess goes on "
                       "with those that did not finish.")
            yield self.about(node, summary if missing else "every step was done.")
            yield table(missing, kind="steps")
            yield tag("details", tag("summary", f"Every step and its command: {node['name']}"),
                      table(page_tables.steps(node), kind="steps"))

    def text(self) -> str:
        subject = f"{len(self.assessments)} nodes"
        if len(self.assessments) == 1:
            subject = self.assessments[0]["name"]
        title = f"miniOverlap on {subject}"
        style = Html(Path(__file__).with_name("page.css").read_text())
        body = tag("body", tag("h1", title), *self.verdicts(), *self.roofline(), *self.sweeps(),
                   *self.phases(), tag("h2", "Machine"), self.side_by_side(page_tables.machine),
                   *self.steps())
        head = tag("title", title) + tag("style", style)
        return f"{BEGINNING}{SETTINGS}{head}</head>\n{body}</html>\n"


def shipped_beside(assessments: Sequence[Assessment]) -> List[Assessment]:
    """The results that come with the project, unless they are among these already."""
    found = []
    for path in sorted((inputs_folder() / "assessments").glob(f"*/{record.FILE_NAME}")):
        try:
            shipped = record.read(path)
        except Unreadable as error:
            warn(f"{path}: {error}")
            continue
        if all(shipped["steps"] != other["steps"] for other in assessments):
            found.append({**shipped, "name": f"For comparison: {shipped['name']}"})
    return found


def is_page(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(BEGINNING)) == BEGINNING.encode()


def write(assessments: Sequence[Assessment], shipped: Sequence[Assessment], path: Path) -> None:
    try:
        text = Page(assessments, shipped, has_plots=can_draw()).text()
    except Exception as error:  # A node's matplotlib may be broken in any way.
        warn(f"the page has no plots, since matplotlib failed: {error}")
        text = Page(assessments, shipped, has_plots=False).text()
    write_file(path, text.encode())
