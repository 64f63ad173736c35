"""What the steps of an assessment show. Each function returns None, or nothing, where the steps
that it needs have not been done."""
import math
from statistics import median
from typing import Any, Callable, Dict, List, NamedTuple, Optional

from ..launchers import Mix
from ..reports import kernels
from ..roofs import Roof
from .record import Assessment, Step

# For each stencil, the check that shows its sign function to be right.
DECISIVE_CHECKS = {"tuned": "known_answer", "reference": "sign_squared"}
BYTES_PER_SITE = 768
# A part is slow if it falls so far below the median of the others.
SLOW_BY = 0.10
# A long run is throttled if its end is so much slower than its beginning.
THROTTLED_BY = 0.05
# The names of the page for the program's phases. The rest is "other".
PHASE_GROUPS = {"stencil": ("iteration",), "shift update": ("shift_update",),
                "halo exchange": ("halo",), "global sums": ("sums",),
                "other": ("setup", "modes", "io", "other")}


def with_status(assessment: Assessment, *statuses: str) -> List[Step]:
    return [step for step in assessment["steps"] if step["status"] in statuses]


def done(assessment: Assessment, *kinds: str) -> List[Step]:
    return [step for step in with_status(assessment, "done") if step["kind"] in kinds]


def greatest(steps: List[Step], measure: Callable[[Step], Any]) -> Optional[Step]:
    return max(steps, key=measure) if steps else None


def sites(step: Step) -> int:
    return int(math.prod(step["result"]["dims"]))


def fom(step: Step) -> float:
    return float(step["result"]["fom"])


def mix_of(step: Step) -> Mix:
    return Mix(step["ranks"], step["threads"], step["bound"])


def unchecked_stencils(assessment: Assessment) -> List[str]:
    passed = {(step["result"]["stencil"], check["check"]) for step in done(assessment, "check")
              for check in step["result"].get("checks", []) if check["passed"]}
    return [stencil for stencil, check in DECISIVE_CHECKS.items() if (stencil, check) not in passed]


def is_correct(assessment: Assessment) -> bool:
    return not unchecked_stencils(assessment) and not with_status(assessment, "wrong")


def sign_runs(assessment: Assessment) -> List[Step]:
    """The whole runs of the tuned stencil."""
    return [step for step in done(assessment, "check", "mix", "sustained", "sign")
            if step["result"]["stencil"] == "tuned"]


def best_run(assessment: Assessment) -> Optional[Step]:
    """The conforming run with the greatest figure of merit. A wrong node has none."""
    if with_status(assessment, "wrong"):
        return None
    conforming = [step for step in sign_runs(assessment) if step["result"]["conforming"]]
    return greatest(conforming, fom)


def exceeds_caches(assessment: Assessment, step: Step) -> bool:
    return bool(BYTES_PER_SITE * sites(step) > assessment["machine"]["cache_bytes"])


def explained_run(assessment: Assessment) -> Optional[Step]:
    """The run of the roofline and the phases: the fastest that the caches cannot hold, since the
    roof is the memory's. Failing that, it is the largest."""
    runs = sign_runs(assessment)
    large = [step for step in runs if exceeds_caches(assessment, step)]
    return greatest(large, fom) or greatest(runs, lambda step: (sites(step), fom(step)))


def best_mix(assessment: Assessment) -> Optional[Mix]:
    trials = done(assessment, "mix")
    return mix_of(max(trials, key=fom)) if trials else None


def roof_of(assessment: Assessment) -> Optional[Roof]:
    """Each limit is the greatest that any step has measured."""
    results = [step["result"] for step in with_status(assessment, "done") if "result" in step]
    triads = [kernels(result)["triad"]["gb_per_second"] for result in results
              if "triad" in kernels(result) and not result.get("triad_shrunk")]
    if not triads:
        return None

    def peak(key: str) -> float:
        return float(max((result[key] for result in results if key in result), default=math.inf))

    return Roof(max(triads), peak("peak_gflops"), peak("peak_single_gflops"))


def size_sweep(steps: List[Step]) -> List[Step]:
    """Of these steps, one for each size, with the mix that has the most sizes, or the last such."""
    by_mix: Dict[Mix, Dict[int, Step]] = {}
    for step in steps:
        by_mix.setdefault(mix_of(step), {})[sites(step)] = step
    if not by_mix:
        return []
    longest = max(reversed(by_mix.values()), key=len)
    return [longest[size] for size in sorted(longest)]


def phase_seconds(step: Step) -> Dict[str, float]:
    phases = step["result"]["phases"]
    return {group: sum(phases[name]["mean_seconds"] for name in names)
            for group, names in PHASE_GROUPS.items()}


def phase_shares(step: Step) -> Dict[str, float]:
    seconds = phase_seconds(step)
    return {group: value / sum(seconds.values()) for group, value in seconds.items()}


def longest_run(assessment: Assessment) -> Optional[Step]:
    return greatest(done(assessment, "sustained"),
                    lambda step: sum(step["result"]["evaluation_seconds"]))


class Drift(NamedTuple):
    loss: float  # the share of its speed that a run lost from its first to its last quarter
    throttled: bool


def drift_of(step: Step) -> Optional[Drift]:
    seconds = step["result"]["evaluation_seconds"]
    quarter = len(seconds) // 4
    if quarter < 2:
        return None
    early, late = seconds[:quarter], seconds[-quarter:]
    loss = 1 - median(early) / median(late)
    # Scatter alone would leave many late evaluations as fast as the early ones.
    steady_loss = sorted(late)[quarter // 4] > sorted(early)[-1 - quarter // 4]
    return Drift(loss, loss > THROTTLED_BY and steady_loss)


def part_rates(assessment: Assessment, key: str) -> Dict[str, float]:
    """Of each core or device, in the last trial."""
    return {part["part"]: part[key] for trial in done(assessment, "parts")[-1:]
            for part in trial.get("parts", []) if key in part}


def shortfalls_in(trial: Step) -> Dict[str, float]:
    """The share by which each core or device falls short, in arithmetic or in bandwidth."""
    shortfalls: Dict[str, float] = {}
    for key in ("gflops", "gb_per_second"):
        rates = {part["part"]: part[key] for part in trial.get("parts", []) if key in part}
        for name, rate in rates.items():
            others = [other for other_name, other in rates.items() if other_name != name]
            shortfalls[name] = max(1 - rate / median(others or [rate]), shortfalls.get(name, 0))
    return shortfalls


def slow_parts(assessment: Assessment) -> Dict[str, float]:
    """Those that are slow in every trial, so that one disturbance accuses none."""
    trials = [shortfalls_in(trial) for trial in done(assessment, "parts")]
    least = {name: min(trial.get(name, 0) for trial in trials)
             for name in part_rates(assessment, "gflops")}
    return {name: shortfall for name, shortfall in least.items() if shortfall > SLOW_BY}


def share_of_other_work(assessment: Assessment) -> float:
    """Of the cores' time during the steps. It is 0 if those were too short to tell."""
    steps = [step for step in with_status(assessment, "done") if "seconds_of_other_work" in step]
    seconds = sum(step["seconds"] for step in steps)
    if not seconds >= 10:
        return 0
    others = sum(step["seconds_of_other_work"] for step in steps)
    return float(others / seconds / max(assessment["machine"]["cores"], 1))
