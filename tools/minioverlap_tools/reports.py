"""Reads the output of `minioverlap bench --json`, as it arrives from other people's machines.

A report that is returned has the keys of SHAPE with values of their kinds, and none of those texts
can break a line. The reports of every release are read."""
import math
from pathlib import Path
from typing import Any, Dict, Iterable, List, Tuple

from .console import fail
from .files import Unreadable, read_text
from .json_text import find_report
from .shapes import Misstated, shaped

Report = Dict[str, Any]

# shapes.py explains the notation.
SHAPE = {
    "problem": str, "tolerance": float, "time_boundary": str, "kernel": str, "kappa": float,
    "rho?": float, "csw": float, "smearing": str, "sources": int, "dims": [int], "rank_grid": [int],
    "plaquette": float, "valid": bool,
    "checks": [{"check": str, "measured": float, "allowed": float, "passed": bool}],
    "stencil?": str, "self_halo?": str, "arithmetic?": str, "conforming?": bool,
    "nonconforming_because?": [str], "started?": str, "ended?": str, "job_id?": str,
    "evaluations?": int, "timed_seconds?": float, "triad_shrunk?": bool, "bytes_per_rank?": float,
    "memory_per_rank?": float, "memory_share?": float, "ranks_per_node?": int,
    "physical_memory_bytes?": float, "physical_memory_share?": float, "memory_cap_bytes?": float,
    "evaluation_seconds?": [float], "local_dims?": [int],
    "peak_gflops?": float, "peak_single_gflops?": float, "baseline_ideal_cost?": float,
    "inputs": {"repeats": int, "problem?": str, "kappa?": float, "rho?": float, "csw?": float,
               "smear?": str, "sources?": int, "stencil?": str, "self_halo?": str, "size?": str,
               "lattice?": str, "local_lattice?": str, "break_kernel?": str, "min_seconds?": float},
    "build": {"commit": str, "backend": str, "build_type": str},
    "machine": {"cpu": str, "device?": str, "nodes": int, "ranks": int, "threads": int}}
# A run that failed its verification has no figures.
SHAPE_IF_VALID = {
    "error_bound": float, "matvecs": int, "single_matvecs": int, "poles": int, "fom": float,
    "kernels": [{"kernel": str, "min_seconds": float, "median_seconds": float,
                 "max_seconds": float, "gflops": float, "gb_per_second": float}]}
# The first release left out what could not vary.
FIRST_RELEASE: Report = {
    "problem": "quenched", "tolerance": 1e-10, "time_boundary": "antiperiodic",
    "kernel": "wilson", "kappa": 0.208, "csw": 0.0, "smearing": "none"}


def parse(text: str) -> Report:
    """Raises Unreadable if the text does not hold the report of one run."""
    found = find_report(text)
    defaults: Report = {"sources": 1}
    if "problem" not in found:
        defaults.update(FIRST_RELEASE)
    report: Report = shaped({**defaults, **found}, SHAPE)
    machine = report["machine"]
    machine.setdefault("device", None)
    for key in ("dims", "rank_grid"):
        if len(report[key]) != 4 or 0 in report[key]:
            raise Misstated(f"{key} must be four positive numbers")
    if 0 in (machine["nodes"], machine["ranks"]):
        raise Misstated("machine.nodes and machine.ranks must be positive")
    if not report["valid"]:
        return report

    report = shaped(report, SHAPE_IF_VALID)
    names = [timing["kernel"] for timing in report["kernels"]]
    for name in ("triad", "stencil", "sign"):
        if names.count(name) != 1:
            raise Misstated(f"kernels must have one row for {name}")
    if not 0 < report["fom"] < math.inf or report["matvecs"] == 0:
        raise Misstated("its figure of merit and its count of products must be positive")
    return report


def read(path: Path) -> Report:
    return parse(read_text(path))


def load_report(path: Path) -> Report:
    """The report of a run that passed its verification. Anything else ends the program."""
    try:
        report = read(path)
    except Unreadable as error:
        fail(f"{path}: {error}")
    if not report["valid"]:
        fail(f"{path}: that run failed its verification")
    return report


def kernels(report: Report) -> Dict[str, Dict[str, float]]:
    """The timings, by the kernels' names."""
    return {timing["kernel"]: timing for timing in report["kernels"]}


def rate_range(timing: Dict[str, float], rate: float) -> Tuple[float, float]:
    """The rates of a kernel's slowest and fastest call, given that of its median call."""
    least, median, most = (timing[f"{key}_seconds"] for key in ("min", "median", "max"))
    if not 0 < least <= median <= most < math.inf:
        return rate, rate
    return min(rate * median / most, rate), max(rate * median / least, rate)


def extents_text(extents: Iterable[int]) -> str:
    return "x".join(map(str, extents))


def lattice(report: Report) -> str:
    return extents_text(report["dims"])


def local_dims(report: Report) -> List[int]:
    """The extents of one rank's part of the lattice."""
    return [extent // ranks for extent, ranks in zip(report["dims"], report["rank_grid"])]


def local_lattice(report: Report) -> str:
    return extents_text(local_dims(report))


def hardware(report: Report) -> str:
    return str(report["machine"]["device"] or report["machine"]["cpu"])


def machine_text(report: Report) -> str:
    """The hardware, and how the run used it."""
    return hardware(report) + ", nodes {nodes}, ranks {ranks}, threads {threads}".format(
        **report["machine"])
