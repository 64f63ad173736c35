"""The run rules that one report can be held to, whatever the tender.

A fault is a sentence that says why a report does not conform. Each function *_faults yields those
of one topic, and faults_of() gathers them. Figures are recomputed where they can be, and each
comparison is written so that NaN fails it."""
import json
import math
import statistics
from datetime import datetime
from typing import Iterator, List, Optional

from ..console import quoted
from ..locations import inputs_folder
from ..reports import Report, kernels, lattice, local_dims, local_lattice

# How much of the source a bid may change; docs/procurement.md defines them.
TIERS = ("baseline", "ported", "optimised")
SIZES = {"tiny": "8x8x8x8", "small": "16x16x16x16", "medium": "24x24x24x48",
         "large": "48x48x48x96"}
# The tiled problem repeats one field of TILE^4 sites.
TILE = 8
TOLERANCE = 1e-10
STANDARD: Report = {"kernel": "wilson", "kappa": 0.208, "csw": 0, "smearing": "none", "sources": 1,
                    "tolerance": TOLERANCE, "self_halo": "none"}
TIME_BOUNDARY = {"quenched": "antiperiodic", "tiled": "periodic"}
FLOPS_PER_SITE = 1320
# The error bound allows for flushing, and for no other departure from IEEE 754.
SOUND_ARITHMETIC = ("ieee", "flushes subnormals")

# The most that each check may allow: rounding, the bounds of one or two signs, or a ratio of 1.
MOST_ALLOWED = {"free_field": 1e-12, "hermiticity": 1e-12, "sparse_matrix": 1e-12,
                "stored_answer": TOLERANCE, "known_answer": 2 * TOLERANCE,
                "sign_squared": 2 * TOLERANCE, "positivity": 1e-8,
                "rounding": 1, "rounding_single": 1, "norm_bound": 1}
# The releases before `conforming`, and what a report has gained since.
EARLY_COMMITS = ("c57b2a836aef", "127cd56d5c21")
LATER_KEYS = ("conforming", "arithmetic", "stencil", "self_halo", "started", "ended",
              "evaluation_seconds", "bytes_per_rank", "memory_per_rank", "ranks_per_node")
PHYSICAL_MEMORY_KEYS = ("physical_memory_bytes", "physical_memory_share", "memory_cap_bytes")
LATER_CHECKS = ("rounding", "norm_bound", "positivity")

# Rounding moves the last step, and the step at which single precision begins, by one or two. Its
# share was 22% to 34% on seven fields from 2^4 to 16^4, which all had 26 poles.
MATVECS_SLACK = 0.01
SINGLE_SHARE_SLACK = 0.05
MOST_SINGLE_SHARE = 0.5
FEWEST_POLES = 26


def agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-6)


def is_same_setting(one: object, other: object) -> bool:
    """Numbers may differ in their last bits, as kappa does when it is computed from rho."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-15)
    return one == other


def is_early(report: Report) -> bool:
    """Whether it is from a release before reports had the key `conforming`."""
    return not any(key in report for key in LATER_KEYS)


def timed_seconds(report: Report) -> float:
    """The time of all timed evaluations. For an early report, the least that it can be."""
    least = report["inputs"]["repeats"] * kernels(report)["sign"]["min_seconds"]
    return float(sum(report.get("evaluation_seconds", [least])))


def stored_values(report: Report) -> Optional[Report]:
    """The plaquette and counts of a correct run. The tiled problem's hold at any size."""
    tiled = report["problem"] == "tiled"
    folder = inputs_folder() / "expected"
    files = sorted(folder.glob("tiled_tiny.json" if tiled else "bench_*.json"))
    if not files:
        raise FileNotFoundError(f"{folder} lacks the expected values; keep it beside tools/")
    for path in files:
        stored: Report = json.loads(path.read_text())
        if tiled or stored["dims"] == report["dims"]:
            return stored
    return None


def failed_verification(report: Report) -> Optional[str]:
    """The fault, if the run or any of its checks failed."""
    failed = [check["check"] for check in report["checks"]
              if not (check["passed"] and 0 <= check["measured"] <= check["allowed"])]
    if report["valid"] and not failed:
        return None
    return "it failed its verification" + (f" ({', '.join(failed)})" if failed else "")


def problem_faults(report: Report) -> Iterator[str]:
    if report["problem"] not in TIME_BOUNDARY:
        yield f"the problem {quoted(report['problem'])} is neither tiled nor quenched"
        return
    for key, value in {**STANDARD, "time_boundary": TIME_BOUNDARY[report["problem"]]}.items():
        if not is_same_setting(report.get(key, value), value):
            yield f"{key} is {quoted(report[key])}, not {quoted(value)}"
    if report["problem"] == "tiled" and any(extent % TILE for extent in report["dims"]):
        yield f"tiles of {TILE}^4 cannot fill {lattice(report)}"


def input_faults(report: Report) -> Iterator[str]:
    """The report repeats its options, and an edit seldom reaches both places."""
    inputs = report["inputs"]
    stated = {key: report[key] for key in ("problem", "kappa", "csw", "sources", "stencil",
                                           "self_halo") if key in report}
    if stated.get("stencil") not in ("tuned", "reference"):
        stated.pop("stencil", None)  # a vendor's is not chosen by an option
    stated.update(lattice=lattice(report), local_lattice=local_lattice(report), break_kernel="none")
    if report["smearing"] == "none":
        stated["smear"] = "none"
    for key, value in stated.items():
        if not is_same_setting(inputs.get(key, value), value):
            yield f"it was run with {key} {quoted(inputs[key])}, not {quoted(value)}"
    if "size" in inputs and SIZES.get(inputs["size"]) != lattice(report):
        yield f"it was run with size {quoted(inputs['size'])}, which is not {lattice(report)}"
    if any(not agree(report["kappa"] * (8 - 2 * place["rho"]), 1)
           for place in (report, inputs) if "rho" in place):
        yield "its rho does not follow from its kappa"


def layout_faults(report: Report) -> Iterator[str]:
    nodes = report["machine"]["nodes"]
    ranks = report["machine"]["ranks"]
    grid = report["rank_grid"]
    if math.prod(grid) != ranks:
        yield f"its rank grid has {math.prod(grid)} ranks, and its machine {ranks}"
    if any(extent % parts for extent, parts in zip(report["dims"], grid)):
        yield "its rank grid does not divide its lattice"
    elif report.get("local_dims", local_dims(report)) != local_dims(report):
        yield "its local lattice does not follow from its lattice and its rank grid"
    fullest = report.get("ranks_per_node")
    if nodes > ranks:
        yield f"it has more nodes ({nodes}) than ranks ({ranks})"
    elif fullest is not None and not fullest + nodes - 1 <= ranks <= fullest * nodes:
        yield f"{ranks} ranks, with {fullest} on the fullest node, are not on {nodes} nodes"


def check_faults(report: Report) -> Iterator[str]:
    required = ["free_field", "hermiticity", "sign_squared"]
    if report["problem"] == "tiled":
        required += ["stored_answer", "known_answer"]
    if "sparse" in kernels(report):
        required.append("sparse_matrix")
    if not is_early(report):
        required += LATER_CHECKS
        if report["single_matvecs"]:
            required.append("rounding_single")
    present = {check["check"] for check in report["checks"]}
    for name in required:
        if name not in present:
            yield f"the check {name} is missing"
    for check in report["checks"]:
        if check["allowed"] > MOST_ALLOWED.get(check["check"], math.inf):
            yield f"the check {check['check']} was loosened to {check['allowed']:g}"
    if not 0 < report["error_bound"] <= TOLERANCE:
        yield f"its error bound {report['error_bound']:g} misses the tolerance"


def work_faults(report: Report, expected: Optional[Report], tier: str) -> Iterator[str]:
    """The field must be the expected one and, unless the tier is optimised, so must the work."""
    matvecs = report["matvecs"]
    single = report["single_matvecs"]
    poles = report["poles"]
    if expected and not abs(report["plaquette"] - expected["plaquette"]) < 1e-8:
        yield f"its plaquette is not {expected['plaquette']:.8f}, so the field is another"
    most_single = 1.0
    if tier != "optimised":
        most_single = MOST_SINGLE_SHARE
        if expected and expected.get("single_matvecs"):
            most_single = expected["single_matvecs"] / expected["matvecs"] + SINGLE_SHARE_SLACK
        if expected and not abs(matvecs / expected["matvecs"] - 1) <= MATVECS_SLACK:
            yield f"it took {matvecs} products, not {expected['matvecs']} within 1%"
        if expected and poles != expected["poles"]:
            yield f"it has {poles} poles, not {expected['poles']}"
        elif poles < FEWEST_POLES:
            yield f"it has {poles} poles, fewer than {FEWEST_POLES}"
    if single > most_single * matvecs:
        yield (f"{single} of its {matvecs} products are in single precision, "
               f"more than {most_single:.0%}")


def calendar_seconds(report: Report) -> float:
    """From `started` to `ended`, or NaN if they are not dates."""
    try:
        started, ended = (datetime.fromisoformat(report[key].replace("Z", "+00:00"))
                          for key in ("started", "ended"))
        return (ended - started).total_seconds()
    except (TypeError, ValueError):
        return math.nan


def time_faults(report: Report) -> Iterator[str]:
    for timing in report["kernels"]:
        if not (0 <= timing["min_seconds"] <= timing["median_seconds"] <= timing["max_seconds"]
                < math.inf):
            yield f"the median time of {timing['kernel']} is not between its least and its greatest"
    sign = kernels(report)["sign"]
    sites = math.prod(report["dims"])
    if not agree(report["fom"] * sign["median_seconds"], report["sources"] * sites):
        yield "its figure of merit does not follow from its time"
    flops = 1e9 * sign["gflops"] * sign["median_seconds"]
    if not agree(flops, FLOPS_PER_SITE * sites * report["matvecs"]):
        yield "its flop rate does not follow from its time and its products"


def evaluation_faults(report: Report) -> Iterator[str]:
    times = report.get("evaluation_seconds")
    inputs = report["inputs"]
    count = inputs["repeats"] if times is None else len(times)
    if count < 3:
        yield "it has fewer than 3 repeats"
    if count < inputs["repeats"] or count != report.get("evaluations", count):
        yield f"it lists {count} evaluations, and claims another number"
    if not times:
        return
    sign = kernels(report)["sign"]
    for key, stated, value in (("least", sign["min_seconds"], min(times)),
                               ("median", sign["median_seconds"], statistics.median(times)),
                               ("greatest", sign["max_seconds"], max(times)),
                               ("total", report.get("timed_seconds", sum(times)), sum(times))):
        if not agree(stated, value):
            yield f"its {key} time is not that of its evaluations"
    if sum(times) < inputs.get("min_seconds", 0):
        yield "it ended before its own least time"
    # The calendar's clock has milliseconds, and may be slewed during the run.
    has_dates = "started" in report and "ended" in report
    if has_dates and not calendar_seconds(report) >= 0.99 * sum(times) - 0.01:
        yield "its evaluations do not fit between started and ended"


def share_of(report: Report, memory_key: str) -> float:
    """A rank's bytes over the memory under that key. NaN if the report does not tell."""
    return float(report.get("bytes_per_rank", math.nan) / (report.get(memory_key) or math.nan))


def knows_physical_memory(report: Report) -> bool:
    """Reports up to the release 35b48de give only the free memory, which a cap may have lowered."""
    return any(key in report for key in PHYSICAL_MEMORY_KEYS)


def memory_share(report: Report) -> float:
    """The share that a tender's rules mean: of the physical memory, where the report has it."""
    if knows_physical_memory(report):
        return share_of(report, "physical_memory_bytes")
    return share_of(report, "memory_per_rank")


def memory_faults(report: Report) -> Iterator[str]:
    for share_key, memory_key, kind in (
            ("memory_share", "memory_per_rank", "memory"),
            ("physical_memory_share", "physical_memory_bytes", "physical memory")):
        if share_key in report and not agree(report[share_key], share_of(report, memory_key)):
            yield f"its share of {kind} does not follow from its bytes"
    # The model has about 9.7 kB a site, and much less for each site of the halo.
    local = local_dims(report)
    sites = math.prod(local)
    halo_sites = math.prod(extent + 2 for extent in local) - sites
    if report["csw"] == 0 and report["sources"] == 1 and not (
            report.get("bytes_per_rank", 0) <= 1.1e4 * sites + 4e3 * halo_sites):
        yield "its bytes_per_rank are more than its local lattice takes"


def build_faults(report: Report, tier: str) -> Iterator[str]:
    if not is_early(report):
        missing = [key for key in LATER_KEYS if key not in report]
        if missing:
            yield "it lacks " + ", ".join(missing)
    if report.get("arithmetic", "ieee") not in SOUND_ARITHMETIC:
        yield f"its arithmetic is {quoted(report['arithmetic'])}, which voids the error bound"
    if tier == "baseline" and report.get("stencil", "tuned") != "tuned":
        yield f"its stencil is {quoted(report['stencil'])}, and a baseline needs the shipped one"


def faults_of(report: Report, tier: str, reference: Optional[Report] = None) -> List[str]:
    """Empty if the report conforms. `reference` is another machine's report of the same run, which
    gives the expected values where none are stored for the lattice."""
    failure = failed_verification(report)
    if failure:
        return [failure]
    expected = stored_values(report) or reference
    faults = [*problem_faults(report),
              *input_faults(report),
              *layout_faults(report),
              *check_faults(report),
              *work_faults(report, expected, tier),
              *time_faults(report),
              *evaluation_faults(report),
              *memory_faults(report),
              *build_faults(report, tier)]
    # The program's own verdict can condemn a run, but never clear one.
    reasons = report.get("nonconforming_because", [])
    if not faults and (reasons or not report.get("conforming", True)):
        return ["it says that it does not conform: " + ("; ".join(reasons) or "no reason is given")]
    return faults


def notes_on(report: Report, reference: Optional[Report] = None) -> Iterator[str]:
    """What could not be checked, and what a buyer should know although it breaks no rule."""
    commit = report["build"]["commit"]
    if is_early(report):
        yield "it is of an earlier release, which did not test its arithmetic"
    if commit == "unknown" or commit.endswith("-dirty"):
        yield f"its commit {quoted(commit)} does not tell which source was built"
    if "memory_cap_bytes" in report:
        yield f"its memory was capped at {report['memory_cap_bytes'] / 1e9:.3g} GB for each rank"
    if report.get("triad_shrunk"):
        yield "its triad was shrunk to fit the memory, and may have measured a cache"
    if not (reference or stored_values(report)):
        yield f"no plaquette or count of products is stored for {lattice(report)}; tiled has them"
