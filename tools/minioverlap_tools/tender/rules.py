"""What a tender requires: from a rules file, or from the reports of a reference machine.

inputs/tender.rules explains the keys of the file, and so most members of Run and Rules."""
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, List, Optional, Tuple, Union

from ..console import fail
from ..files import Unreadable
from ..reports import Report, lattice
from . import values
from .conformance import EARLY_COMMITS, TIERS, TILE, TIME_BOUNDARY, is_early
from .ini import Keys, read_sections, values_of
from .values import Span

Settings = Dict[str, Any]


@dataclass
class Run:
    """One run that each bid must hand in."""
    name: str
    problem: str = "tiled"
    lattice: Optional[str] = None
    local_lattice: Optional[str] = None
    nodes: Span = Span()
    ranks: Span = Span()
    whole_system: bool = False
    weight: float = 1
    # In sites per second. With reference_nodes, figures are compared for one node.
    reference: Optional[float] = None
    target: Optional[float] = None
    reference_nodes: Optional[int] = None
    min_speedup: float = 0
    min_seconds: float = 0
    min_memory_share: float = 0
    commit: Optional[str] = None
    # Whether that commit is from before reports had `conforming`.
    commit_is_early: bool = True
    # These are only for a run that a reference machine's report defines.
    reference_report: Optional[Report] = None
    most_nodes: float = math.inf


@dataclass
class Rules:
    runs: List[Run]
    tier: str = "baseline"
    reference_system_nodes: Optional[int] = None


def same_commit(one: str, other: str) -> bool:
    """Either may be abbreviated, or be what `git describe` makes of it after a tag."""
    pattern = r"(?:.*-g)?(?P<hash>[0-9a-f]{7,40})(?P<dirty>-dirty)?"
    first = re.fullmatch(pattern, one.lower())
    second = re.fullmatch(pattern, other.lower())
    if not (first and second):
        return one == other
    short, long = sorted((first["hash"], second["hash"]), key=len)
    return long.startswith(short) and first["dirty"] == second["dirty"]


def run_like(report: Report, match: str) -> Run:
    """The report's problem on as many of `match` ("ranks" or "nodes"), and on no more nodes."""
    count = report["machine"][match]
    return Run(name=f"{report['problem']} {lattice(report)} with {match} = {count}",
               problem=report["problem"],
               lattice=lattice(report),
               nodes=Span(count, count) if match == "nodes" else Span(),
               ranks=Span(count, count) if match == "ranks" else Span(),
               reference=report["fom"],
               commit=report["build"]["commit"],
               commit_is_early=is_early(report),
               reference_report=report,
               most_nodes=report["machine"]["nodes"])


def span_or_all(text: str) -> Union[Span, str]:
    return "all" if text.lower() == "all" else values.span(text)


# In [tender], these hold for each run that does not set its own.
LIMITS: Keys = {
    "min-seconds": values.amount,
    "min-memory-share": values.share,
    "min-speedup": values.number}
TENDER_KEYS: Keys = {
    "commit": values.commit,
    "tier": values.one_of(*TIERS),
    "reference-system-nodes": values.count,
    **LIMITS}
RUN_KEYS: Keys = {
    "problem": values.one_of(*TIME_BOUNDARY),
    "lattice": values.extents,
    "local-lattice": values.extents,
    "nodes": span_or_all,
    "ranks": values.span,
    "weight": values.number,
    "reference": values.positive_amount,
    "target": values.positive_amount,
    "reference-nodes": values.count,
    **LIMITS}


def why_unusable(run: Run, rules: Rules) -> Optional[str]:
    """None if a bid can meet the run, and be scored on it."""
    if run.lattice and run.local_lattice:
        return "give only one of lattice and local-lattice"
    if run.problem == "quenched" and not run.lattice:
        return "the quenched problem's work depends on the lattice, so give one"
    if run.problem == "tiled" and run.lattice and any(
            int(extent) % TILE for extent in run.lattice.split("x")):
        return f"tiles of {TILE}^4 cannot fill {run.lattice}"
    if run.nodes.least > run.ranks.most:
        return "it has more nodes than ranks"
    if not (run.reference or run.target):
        return "give a reference or a target, in sites per second"
    if not run.reference_nodes and (run.weight or run.min_speedup):
        return "the bid chooses the nodes, so give reference-nodes: those that the figure is for"
    if run.whole_system and not rules.reference_system_nodes:
        return "nodes = all needs reference-system-nodes in [tender]"
    return None


def read_settings(path: Path) -> Tuple[Settings, Dict[str, Settings]]:
    """Those of [tender], and those of each [run NAME] by its name in lower case."""
    tender: Settings = {}
    runs: Dict[str, Settings] = {}
    for section in read_sections(path):
        run = re.fullmatch(r"run (?P<name>\w[\w.-]*)", section.title)
        if run:
            runs[run["name"]] = values_of(section, RUN_KEYS)
        elif section.title == "tender":
            tender = values_of(section, TENDER_KEYS)
        else:
            raise section.heading.error(f"[{section.title}] is not [tender] or [run NAME]")
    return tender, runs


def make_run(name: str, settings: Settings, rules: Rules) -> Run:
    if settings.get("nodes") == "all":
        settings.update(nodes=Span(), whole_system=True)
        settings.setdefault("reference_nodes", rules.reference_system_nodes)
    run = Run(name, **settings)
    if run.commit:
        run.commit_is_early = any(same_commit(run.commit, early) for early in EARLY_COMMITS)
    if run.nodes.least == run.nodes.most and not run.reference_nodes:
        run.reference_nodes = run.nodes.least
    reason = why_unusable(run, rules)
    if reason:
        raise Unreadable(f"[run {name}]: {reason}")
    return run


def read_rules(path: Path) -> Rules:
    """Raises Unreadable, with the cause, unless every line of the file makes sense."""
    tender, runs = read_settings(path)
    rules = Rules(runs=[], tier=tender.pop("tier", "baseline"),
                  reference_system_nodes=tender.pop("reference_system_nodes", None))
    for name, settings in runs.items():
        rules.runs.append(make_run(name, {**tender, **settings}, rules))
    if not any(run.weight for run in rules.runs):
        raise Unreadable("it needs a section [run NAME] whose weight is not 0")
    return rules


def load_rules(path: Path) -> Rules:
    """As read_rules, but a file that cannot be used ends the program."""
    try:
        return read_rules(path)
    except Unreadable as error:
        fail(f"{path}: {error}")
