"""The one definition of efficiency, for measured and for projected runs:

  efficiency = ideal cost / cost,   cost = workers * seconds / (sites * matvecs).

A worker is a thread, or a device. The ideal cost is that of a baseline run, less the time for which
its ranks wait for each other. So the efficiency falls both when ranks wait and when they compute
more slowly than in the baseline, as they do when they share the bandwidth of the memory. It does
not depend on the number of matvecs that a lattice happens to need.

The baseline of a series is its first run. `scaling` notes the ideal cost in the other reports, so
that `project` finds it there. A report without that note is its own baseline."""
import math
import re

from .reports import Report, kernels
from .scaling_model import measured_seconds

NOTE = "baseline_ideal_cost"


def workers(report: Report) -> int:
    machine = report["machine"]
    return int(machine["ranks"] * (1 if machine["device"] else max(machine["threads"], 1)))


def cost(report: Report) -> float:
    seconds = kernels(report)["sign"]["median_seconds"]
    return float(workers(report) * seconds / (math.prod(report["dims"]) * report["matvecs"]))


def own_ideal_cost(report: Report) -> float:
    if report["machine"]["ranks"] == 1:
        return cost(report)
    seconds, _ = measured_seconds(report)
    return cost(report) * seconds.computing / sum(seconds)


def ideal_cost(report: Report) -> float:
    return float(report.get(NOTE) or own_ideal_cost(report))


def with_note(report_text: str, ideal: float) -> str:
    return re.sub(r'"command":\s*"bench",', rf'\g<0> "{NOTE}": {ideal!r},', report_text, count=1)
