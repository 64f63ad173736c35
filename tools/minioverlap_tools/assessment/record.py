"""The file assessment.json: a machine's description, and every step with what it measured.

It holds all that the page needs, so it can travel without the reports. A step's `result` has some
keys of its report, under the same names. Its `status` is one of

  done     it ran, and passed its checks
  wrong    it ran, and a check failed; no later call undoes that
  failed   it gave no usable report
  overdue  it was stopped
  skipped  the time or the memory was too short for it"""
import json
import math
from pathlib import Path
from typing import Any, Dict

from ..files import Unreadable, read_text
from ..reports import Report, kernels
from ..shapes import Misstated, shaped

Assessment = Dict[str, Any]
Step = Dict[str, Any]

FILE_NAME = "assessment.json"
SCHEMA_VERSION = 1
STATUSES = ("done", "wrong", "failed", "overdue", "skipped")
PHASES = ("setup", "iteration", "halo", "sums", "shift_update", "modes", "io", "other")

# shapes.py explains the notation.
RESULT_SHAPE = {
    "dims": [int], "bytes_per_rank": float, "memory_per_rank?": float, "stencil": str,
    "checks?": [{"check": str, "passed": bool}], "triad_shrunk?": bool,
    "peak_gflops?": float, "peak_single_gflops?": float,
    "kernels": [{"kernel": str, "min_seconds": float, "median_seconds": float,
                 "max_seconds": float, "gflops": float, "gb_per_second": float}]}
# What a whole run of the benchmark adds.
SIGN_SHAPE = {"fom": float, "conforming": bool, "matvecs": int, "single_matvecs": int,
              "evaluation_seconds": [float],
              "phases": {name: {"mean_seconds": float} for name in PHASES}}
# The kernels that a step of each kind must have timed.
WHOLE_RUN = ("triad", "stencil", "sign")
KINDS = {"check": WHOLE_RUN, "mix": WHOLE_RUN, "sustained": WHOLE_RUN, "sign": WHOLE_RUN,
         "limits": ("triad",), "stencil": ("stencil",), "parts": (), "start": ()}
SHAPE = {
    "name": str, "date": str, "fingerprint": str,
    "machine?": {"cpu": str, "device?": str, "devices": int, "cores": int, "memory_domains": int,
                 "cache_bytes": int, "memory_bytes": int, "system": str, "launcher?": str,
                 "version": str, "commit": str, "backend": str, "simd_lanes": int,
                 "compiler": str, "kokkos": str, "mpi?": str},
    "steps": [{"name": str, "kind": str, "status": str, "purpose": str, "seconds": float,
               "command": str, "reason?": str, "reports": [str], "ranks": int, "threads": int,
               "bound": bool, "seconds_of_other_work?": float,
               "parts?": [{"part": str, "gflops": float, "gb_per_second?": float}]}]}


def within(value: Any, shape: Any) -> Any:
    """A shaped value, without the keys that its shape does not name."""
    if isinstance(shape, list):
        return [within(item, shape[0]) for item in value]
    if isinstance(shape, dict):
        parts = {key.rstrip("?"): part for key, part in shape.items()}
        return {key: within(value[key], part) for key, part in parts.items() if key in value}
    return value


def require_positive(*numbers: float) -> None:
    if not all(1e-30 < value < 1e30 for value in numbers):
        raise Misstated("its sizes, times and rates must be positive")


def result_of(report: Any, kind: str) -> Report:
    """What is kept of a step's report. Raises Misstated unless the page can compute with it."""
    shape = {**RESULT_SHAPE, **(SIGN_SHAPE if "sign" in KINDS[kind] else {})}
    result: Report = within(shaped(report, shape, "result"), shape)
    result["kernels"] = [timing for timing in result["kernels"]
                         if timing["kernel"] not in ("halo", "global_sum")]
    missing = set(KINDS[kind]) - kernels(result).keys()
    if missing:
        raise Misstated(f"it lacks the kernel {min(missing)}")
    for timing in result["kernels"]:
        require_positive(*(value for key, value in timing.items() if key != "kernel"))
    require_positive(math.prod(result["dims"]), *(value for value in result.values()
                                                  if isinstance(value, float)))
    if "fom" in result:
        require_positive(result["matvecs"], *result["evaluation_seconds"],
                         sum(result["evaluation_seconds"]),
                         sum(phase["mean_seconds"] for phase in result["phases"].values()))
    elif any(name.startswith("sign") for name in kernels(result)):
        raise Misstated("it is of a whole run, and not of one kernel")
    return result


def check_step(step: Step) -> None:
    if step["kind"] not in KINDS or step["status"] not in STATUSES:
        raise Misstated(f"the step {step['name']} has an unknown kind or status")
    for part in step.get("parts", []):
        require_positive(part["gflops"], part.get("gb_per_second", 1))
    if step["status"] == "done" and KINDS[step["kind"]]:
        require_positive(step["ranks"], step["threads"])
        step["result"] = result_of(step.get("result"), step["kind"])
    else:
        step.pop("result", None)


def file_in(place: Path) -> Path:
    """The place is an assessment's folder, or the file itself."""
    return place / FILE_NAME if place.is_dir() else place


def read(place: Path) -> Assessment:
    """Raises Unreadable."""
    try:
        found = json.loads(read_text(file_in(place)), parse_int=float)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"cannot read it as JSON: {error}") from None
    if not isinstance(found, dict) or "steps" not in found:
        raise Unreadable("it is not an assessment")
    if found.get("schema_version") != SCHEMA_VERSION:
        raise Unreadable(f"its schema_version is not {SCHEMA_VERSION}, the one that is known here")
    assessment: Assessment = shaped(found, SHAPE)
    for step in assessment["steps"]:
        check_step(step)
        if step["status"] == "done" and "machine" not in assessment:
            raise Misstated("it lacks machine")
    return assessment
