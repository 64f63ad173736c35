"""What a tender requires, from a rules file or from a reference's reports, and what a bid offers.

inputs/tender.rules explains the keys."""
import configparser
import difflib
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Dict, List, Optional, Tuple

from common import Report, lattice
from conformance import EARLY_COMMITS, SIZES, TIERS, TILE, TIME_BOUNDARY, is_early
from reports import Unreadable, quoted, read_text

OFFER_FILE = "offer.ini"


@dataclass(frozen=True)
class Span:
    """The numbers of nodes or ranks that a bid may choose from."""
    least: int = 1
    most: float = math.inf

    def __contains__(self, count: int) -> bool:
        return self.least <= count <= self.most

    def __str__(self) -> str:
        if self.most == math.inf:
            return f"{self.least} or more"
        return str(self.least) if self.least == self.most else f"{self.least} to {self.most}"


@dataclass
class Run:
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
    early: bool = True
    # Only for a run that a reference's report defines.
    report: Optional[Report] = None
    most_nodes: float = math.inf


@dataclass
class Rules:
    runs: List[Run]
    tier: str = "baseline"
    reference_system_nodes: Optional[int] = None


def same_commit(one: str, other: str) -> bool:
    """Either may be abbreviated, or be what `git describe` makes of it after a tag."""
    hashes = [re.fullmatch(r"(?:.*-g)?([0-9a-f]{7,40})(-dirty)?", text.lower())
              for text in (one, other)]
    if not (hashes[0] and hashes[1]):
        return one == other
    short, long = sorted((hashes[0][1], hashes[1][1]), key=len)
    return long.startswith(short) and hashes[0][2] == hashes[1][2]


def run_like(report: Report, match: str) -> Run:
    """The same problem on as many ranks or nodes, and never on more nodes."""
    count = report["machine"][match]
    exactly = {match: Span(count, count)}
    return Run(f"{report['problem']} {lattice(report)} with {match} = {count}", report["problem"],
               lattice(report), nodes=exactly.get("nodes", Span()),
               ranks=exactly.get("ranks", Span()), reference=report["fom"],
               commit=report["build"]["commit"], early=is_early(report), report=report,
               most_nodes=report["machine"]["nodes"])


def number(text: str) -> float:
    """1,000 is refused, since it is one in some countries and a thousand in others."""
    if not (re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) and float(text) < 1e30):
        raise ValueError("a number that is not negative, written like 1500, 0.5 or 2.5e6")
    return float(text)


def figure(text: str) -> float:
    if number(text) < 1e-30:
        raise ValueError("positive")
    return number(text)


def count(text: str) -> int:
    if not re.fullmatch(r"\+?0*[1-9]\d{0,11}(\.0)?", text):
        raise ValueError("a positive whole number, in digits alone")
    return int(float(text))


def share(text: str) -> float:
    value = number(text[:-1].strip()) / 100 if text.endswith("%") else number(text)
    if value > 1:
        raise ValueError("a share, such as 0.5 or 50%")
    return value


def span(text: str) -> Span:
    if text.lower() == "any":
        return Span()
    found = re.fullmatch(r"(\d+)\s*(?:(?:to|-|\u2013|\.\.)\s*(\d+)|(or more))?", text.lower())
    if found:
        result = Span(count(found[1]), math.inf if found[3] else count(found[2] or found[1]))
        if result.least <= result.most:
            return result
    raise ValueError("like '8', '8 to 64', '8 or more' or 'any'")


def extents(text: str) -> str:
    parts = re.split(r"\s*[x\u00d7]\s*", SIZES.get(text.lower(), text.lower()))
    if len(parts) not in (1, 4) or not all(part.isdigit() for part in parts):
        raise ValueError("like '16', '48x48x48x96' or 'large'")
    return "x".join(str(count(part)) for part in parts * (4 // len(parts)))


def one_of(*choices: str) -> Callable[[str], str]:
    def choose(text: str) -> str:
        word = text.lower().replace("optimized", "optimised")
        if word not in choices:
            raise ValueError(" or ".join(choices))
        return word
    return choose


def commit(text: str) -> str:
    if not re.fullmatch(r"\S+", text) or re.fullmatch("[0-9a-fA-F]{1,6}", text):
        raise ValueError("the commit that 'minioverlap --version' prints, or 7 digits of it")
    return text


Keys = Dict[str, Callable[[str], Any]]
LIMITS: Keys = {"min-seconds": number, "min-memory-share": share, "min-speedup": number}
TENDER_KEYS: Keys = {"commit": commit, "tier": one_of(*TIERS), "reference-system-nodes": count,
                     **LIMITS}
RUN_KEYS: Keys = {"problem": one_of(*TIME_BOUNDARY), "lattice": extents, "local-lattice": extents,
                  "nodes": lambda text: "all" if text.lower() == "all" else span(text),
                  "ranks": span, "weight": number, "reference": figure, "target": figure,
                  "reference-nodes": count, **LIMITS}


def read_sections(path: Path) -> Dict[str, Dict[str, str]]:
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"),
                                       default_section="")
    try:
        # Without its indent, a line cannot pass for the rest of the value above it.
        lines = (" ".join(line.split()) for line in read_text(path).split("\n"))
        parser.read_file(lines, path.name)
    except configparser.Error as error:
        raise Unreadable(" ".join(str(error).split())[:300]) from None
    return {name: dict(parser[name]) for name in parser.sections()}


def values_of(section: str, entries: Dict[str, str], keys: Keys) -> Dict[str, Any]:
    """Under the names of the classes' members."""
    values = {}
    for typed, text in entries.items():
        key = re.sub("[_ ]", "-", typed)
        if key not in keys:
            close = difflib.get_close_matches(key, keys, 1)
            advice = f"did you mean {close[0]}?" if close else "it takes " + ", ".join(keys)
            raise Unreadable(f"[{section}] has no key {quoted(typed)}; {advice}")
        member = key.replace("-", "_")
        if member in values:
            raise Unreadable(f"[{section}] gives {key} twice")
        try:
            values[member] = keys[key](text.strip("\"'\u201c\u201d\u2018\u2019"))
        except ValueError as error:
            raise Unreadable(f"[{section}] {key} must be {error}, not {quoted(text)}") from None
    return values


def flaw_of(run: Run, scaled: bool) -> Optional[str]:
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
    if run.whole_system and not scaled:
        return "nodes = all needs reference-system-nodes in [tender]"
    return None


def split_sections(path: Path) -> Tuple[Dict[str, Any], Dict[str, Dict[str, Any]]]:
    tender: Optional[Dict[str, Any]] = None
    runs: Dict[str, Dict[str, Any]] = {}
    for section, entries in read_sections(path).items():
        run = re.fullmatch(r"run\s+(\w[\w.-]*)", section.strip().lower())
        if run and run[1] not in runs:
            runs[run[1]] = values_of(section, entries, RUN_KEYS)
        elif section.strip().lower() == "tender" and tender is None:
            tender = values_of(section, entries, TENDER_KEYS)
        else:
            raise Unreadable(f"[{section}] is not [tender] or [run NAME], or comes twice")
    return tender or {}, runs


def read_rules(path: Path) -> Rules:
    tender, runs = split_sections(path)
    rules = Rules([], tender.pop("tier", "baseline"), tender.pop("reference_system_nodes", None))
    if "commit" in tender:
        tender["early"] = any(same_commit(tender["commit"], old) for old in EARLY_COMMITS)
    for name, values in runs.items():
        if values.get("nodes") == "all":
            values.update(nodes=Span(), whole_system=True)
            values.setdefault("reference_nodes", rules.reference_system_nodes)
        run = Run(name, **{**tender, **values})
        if run.nodes.least == run.nodes.most and not run.reference_nodes:
            run.reference_nodes = run.nodes.least
        flaw = flaw_of(run, scaled=bool(rules.reference_system_nodes))
        if flaw:
            raise Unreadable(f"[run {name}]: {flaw}")
        rules.runs.append(run)
    if not any(run.weight for run in rules.runs):
        raise Unreadable("it needs a section [run NAME] whose weight is not 0")
    return rules


def read_offered_nodes(path: Path) -> int:
    sections = read_sections(path)
    values = [values_of(name, entries, {"nodes": count}) for name, entries in sections.items()]
    if [name.strip().lower() for name in sections] != ["offer"] or not values[0]:
        raise Unreadable("it must have the two lines '[offer]' and 'nodes = N'")
    return int(values[0]["nodes"])
