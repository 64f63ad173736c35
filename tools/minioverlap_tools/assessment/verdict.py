"""The verdict, in three sentences: whether the node is right, how fast it is, and why no faster."""
import math
from typing import List

from ..reports import lattice
from ..roofs import ON_THE_ROOF, Point, Roof, points_of
from ..units import counted, listed, number, percent
from . import findings
from .record import Assessment, Step

# A stencil with this share of its roof is held back by that roof.
NEAR_THE_ROOF = 0.65
# Ranks that wait for this share of the time are held back by that.
MUCH_WAITING = 0.3
# Other work with this share of the cores' time is worth a warning.
MUCH_OTHER_WORK = 0.05


def worker_name(assessment: Assessment) -> str:
    return "device" if assessment["machine"]["devices"] else "core"


def coverage(assessment: Assessment) -> str:
    """On how much of the node both stencils were checked."""
    machine = assessment["machine"]
    workers = machine["devices"] or machine["cores"]
    used = min(step["ranks"] * step["threads"] for step in findings.done(assessment, "check"))
    if used < workers:
        return f"on {used} of its {counted(workers, worker_name(assessment))}"
    return f"on its {counted(workers, worker_name(assessment))}"


def on_correctness(assessment: Assessment) -> str:
    wrong = findings.with_status(assessment, "wrong")
    if wrong:
        return (f"This node is NOT right: the step {wrong[0]['name']} failed its verification "
                f"({wrong[0].get('reason', 'no reason is given')}).")
    unchecked = findings.unchecked_stencils(assessment)
    if unchecked:
        causes = [f" ({step['name']}: {step['reason']})" for step in assessment["steps"]
                  if step["kind"] in ("start", "check") and "reason" in step]
        stencils = "neither stencil was" if unchecked[1:] else f"the {unchecked[0]} stencil was not"
        advice = ""
        if findings.with_status(assessment, "overdue", "skipped"):
            advice = "; no wrong answer was seen, so stop any other work and give it more minutes"
        return (f"This node is NOT shown to be right: {stencils} checked{''.join(causes[:1])}"
                f"{advice}.")
    broken = [step["name"] for step in findings.with_status(assessment, "failed", "overdue")]
    caveat = f", although {listed(broken, 3)} did not finish" if broken else ""
    return ("This node is right: both the tuned and the reference stencil pass every check "
            f"{coverage(assessment)}{caveat}.")


def on_figure(assessment: Assessment) -> str:
    best = findings.best_run(assessment)
    if best:
        return (f"Its figure of merit is {number(findings.fom(best))} sites/s, on a lattice of "
                f"{lattice(best['result'])}, from {best['command']}.")
    if findings.with_status(assessment, "wrong"):
        return "It has no figure of merit, since only a right answer earns one."
    return "It has no figure of merit, since no run that conforms to the rules has finished."


def main_obstacle(assessment: Assessment, run: Step, stencil: Point, roof: Roof) -> str:
    shares = findings.phase_shares(run)
    waiting = shares["halo exchange"] + shares["global sums"]
    # A device's kernels are booked to whichever phase waits for them.
    has_phases = not assessment["machine"]["devices"]
    if has_phases and waiting > MUCH_WAITING:
        return f"communication, since its ranks wait for {percent(waiting)} of the time"

    share = roof.share(stencil)
    if share >= NEAR_THE_ROOF and roof.limit(stencil) != "bandwidth":
        cause = f"arithmetic, since the stencil alone reaches {percent(share)} of the peak"
    elif share >= NEAR_THE_ROOF and findings.exceeds_caches(assessment, run):
        helped = " with the caches' help" if share > ON_THE_ROOF else ""
        cause = f"the memory, since the stencil alone reaches {percent(share)} of that{helped}"
    else:
        cause = (f"the speed of its {worker_name(assessment)}s on the stencil, which alone reaches "
                 f"{percent(share)} of its roof")
    if has_phases:
        cause += (f", while shift updates take {percent(shares['shift update'])} of the time and "
                  f"communication {percent(waiting)}")
    return cause


def defects(assessment: Assessment) -> List[str]:
    """Clauses on slow parts, on throttling, and on a node that was not idle."""
    clauses = []
    slow = findings.slow_parts(assessment)
    if slow:
        verb = "is" if len(slow) == 1 else "are up to"
        clauses.append(f"{listed(list(slow))} {verb} {percent(max(slow.values()))} slower than "
                       "the others")
    long_run = findings.longest_run(assessment)
    drift = findings.drift_of(long_run) if long_run else None
    if drift and drift.throttled:
        clauses.append(f"it loses {percent(drift.loss)} of its speed in a long run")
    busy = findings.share_of_other_work(assessment)
    if busy > MUCH_OTHER_WORK:
        clauses.append(f"but other work took {percent(busy)} of the cores' time, which spoils all "
                       "these timings")
    return clauses


def on_limit(assessment: Assessment) -> str:
    run, roof = findings.explained_run(assessment), findings.roof_of(assessment)
    also = "".join(f"; {clause}" for clause in defects(assessment))
    if not run or not roof:
        lack = "no run of the sign function" if not run else "no triad of full size"
        return f"How near it comes to its limit is not known, since {lack} has finished{also}."

    points = {point.kernel: point for point in points_of(run["result"])}
    sign = points["sign"]
    limit = f"its memory bandwidth of {number(roof.bandwidth)} GB/s"
    if roof.limit(sign) != "bandwidth":
        limit = f"its peak of {number(roof.peak_for(sign))} GFlop/s"
    elif roof.peak == math.inf:
        limit += " (its peak flops were not measured)"
    where = "There" if run is findings.best_run(assessment) else f"On {lattice(run['result'])}"
    if not findings.exceeds_caches(assessment, run):
        where += ", largely in cache,"
    elif where != "There" and assessment["machine"]["cache_bytes"]:
        where += ", beyond the caches,"
    obstacle = main_obstacle(assessment, run, points["stencil"], roof)
    return (f"{where} the sign function reaches {percent(roof.share(sign))} of the limit set by "
            f"{limit}, and what holds it back is {obstacle}{also}.")


def sentences(assessment: Assessment) -> List[str]:
    return [on_correctness(assessment), on_figure(assessment), on_limit(assessment)]
