"""The tables of the page. A function of one assessment returns its rows, each with the headings as
keys, or else its column of a table that has a column for each node."""
import math
from typing import Dict, List

from ..reports import kernels, lattice, rate_range
from ..roofs import points_of
from ..units import byte_count, counted, listed, number, percent
from . import findings
from .markup import tag
from .record import Assessment, Step

Row = Dict[str, object]


def key_figures(assessment: Assessment) -> Row:
    column: Row = dict.fromkeys(
        ("Right", "Figure of merit", "Best mix", "Memory bandwidth (triad)",
         "Peak, double precision", "Peak, single precision", "Sign function, share of its roof",
         "Long run", "Slow cores or devices"), "not measured")
    column["Right"] = "yes" if findings.is_correct(assessment) else "not shown"
    if findings.with_status(assessment, "wrong"):
        column["Right"] = "NO"
    best = findings.best_run(assessment)
    column["Figure of merit"] = (
        f"{number(findings.fom(best))} sites/s on {lattice(best['result'])}" if best else "none")
    mix = findings.best_mix(assessment)
    if mix:
        column["Best mix"] = mix.text()

    run, roof = findings.explained_run(assessment), findings.roof_of(assessment)
    if roof:
        column["Memory bandwidth (triad)"] = f"{number(roof.bandwidth)} GB/s"
        for precision, peak in (("double", roof.peak), ("single", roof.peak_single)):
            if peak < math.inf:
                column[f"Peak, {precision} precision"] = f"{number(peak)} GFlop/s"
    if roof and run:
        sign = next(point for point in points_of(run["result"]) if point.kernel == "sign")
        column["Sign function, share of its roof"] = (
            f"{percent(roof.share(sign))} on {lattice(run['result'])}")

    long_run = findings.longest_run(assessment)
    if long_run:
        column["Long run"] = drift_text(long_run)
    rates = findings.part_rates(assessment, "gflops")
    if rates:
        slow = [f"{name} (by {percent(shortfall)})"
                for name, shortfall in findings.slow_parts(assessment).items()]
        column["Slow cores or devices"] = listed(slow, 8) or f"none of {len(rates)}"
    return column


def drift_text(run: Step) -> str:
    length = f"{sum(run['result']['evaluation_seconds']):.0f} s"
    drift = findings.drift_of(run)
    if not drift:
        return f"too few evaluations in {length} to tell"
    finding = "THROTTLED" if drift.throttled else "no throttling"
    return f"{finding} in {length} (speed {round(-100 * drift.loss):+d}%)"


def machine(assessment: Assessment) -> Row:
    facts = assessment.get("machine")
    if not facts:
        return {"Date": assessment["date"]}
    return {"Processor": facts["cpu"],
            "Cores": facts["cores"],
            "Memory": f"{byte_count(facts['memory_bytes'])} in "
                      + counted(facts["memory_domains"], "domain"),
            "Caches beyond the first level":
                byte_count(facts["cache_bytes"]) if facts["cache_bytes"] else "not known",
            "Devices": f"{facts['devices']} x {facts['device']}" if facts.get("device") else "none",
            "System": facts["system"],
            "Program": f"miniOverlap {facts['version']}, commit {facts['commit']}",
            "Kokkos": f"{facts['kokkos']}, back end {facts['backend']}, "
                      + counted(facts["simd_lanes"], "SIMD lane"),
            "Compiler": facts["compiler"],
            "MPI": facts.get("mpi") or "none",
            "Launcher": facts.get("launcher") or "none",
            "Date": assessment["date"]}


def roofline(assessment: Assessment) -> List[Row]:
    run, roof = findings.explained_run(assessment), findings.roof_of(assessment)
    if not run or not roof:
        return []
    return [{"Kernel": point.kernel, "flop/byte": number(point.intensity),
             "GFlop/s": number(point.gflops), "GB/s": number(point.gflops / point.intensity),
             "Roof, GFlop/s": number(roof.over(point)), "Set by": roof.limit(point),
             "Share of the roof": percent(roof.share(point))}
            for point in points_of(run["result"])]


def size_of(step: Step) -> Row:
    return {"Lattice": lattice(step["result"]), "Sites": f"{findings.sites(step):,}",
            "Memory": byte_count(step["result"]["bytes_per_rank"] * step["ranks"]),
            "Mix": findings.mix_of(step).text()}


def stencil_sizes(assessment: Assessment) -> List[Row]:
    rows: List[Row] = []
    for step in sorted(findings.done(assessment, "stencil"), key=findings.sites):
        timings = kernels(step["result"])
        single = timings.get("stencil_single")
        rows.append({**size_of(step), "GFlop/s": number(timings["stencil"]["gflops"]),
                     "GB/s": number(timings["stencil"]["gb_per_second"]),
                     "GFlop/s, single": number(single["gflops"]) if single else ""})
    return rows


def sign_row(step: Step) -> Row:
    slowest, fastest = rate_range(kernels(step["result"])["sign"], findings.fom(step))
    return {**size_of(step), "sites/s": number(findings.fom(step)),
            "Slowest to fastest": f"{number(slowest)} to {number(fastest)}"}


def sign_sizes(assessment: Assessment) -> List[Row]:
    return [sign_row(step) for step in findings.size_sweep(findings.sign_runs(assessment))]


def mixes(assessment: Assessment) -> List[Row]:
    return [sign_row(step) for step in findings.done(assessment, "mix")]


def parts(assessment: Assessment) -> List[Row]:
    bandwidths = findings.part_rates(assessment, "gb_per_second")
    slow = findings.slow_parts(assessment)
    rows = []
    for name, rate in findings.part_rates(assessment, "gflops").items():
        row: Row = {"Part": name, "Peak, GFlop/s": number(rate)}
        if bandwidths:
            row["Triad, GB/s"] = number(bandwidths.get(name, math.nan))
        row["Slower than the others"] = f"by {percent(slow[name])}" if name in slow else "no"
        rows.append(row)
    return rows


def phases(assessment: Assessment) -> List[Row]:
    run = findings.explained_run(assessment)
    if not run:
        return []
    shares = findings.phase_shares(run)
    return [{f"Phase, on {lattice(run['result'])}": group, "Milliseconds": number(1e3 * seconds),
             "Share": percent(shares[group])}
            for group, seconds in findings.phase_seconds(run).items()]


def left_out(assessment: Assessment) -> List[Row]:
    return [{"Step": step["name"], "Status": tag("span", step["status"], kind=step["status"]),
             "It was to": step["purpose"], "Why": step.get("reason", "")}
            for step in assessment["steps"] if step["status"] != "done"]


def steps(assessment: Assessment) -> List[Row]:
    return [{"Step": step["name"], "Status": tag("span", step["status"], kind=step["status"]),
             "Seconds": f"{step['seconds']:.1f}", "Command": tag("code", step["command"])}
            for step in assessment["steps"]]
