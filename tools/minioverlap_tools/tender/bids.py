"""Reads what a bidder hands in: the reports of its runs, and the offer beside them."""
from dataclasses import dataclass, field
from pathlib import Path
from typing import Dict, List, Optional, Sequence

from .. import reports
from ..console import fail
from ..files import Unreadable
from ..json_text import OtherDocument
from ..reports import Report
from .offers import Offer, offer_path, read_offer
from .rules import Rules


@dataclass
class AcceptedRun:
    """The report that meets a required run."""
    path: Path
    report: Report
    speedup: Optional[float]


@dataclass
class Bid:
    """What was handed in, and what scoring.score_bid() made of it."""
    name: str
    reports: Dict[Path, Report] = field(default_factory=dict)
    unreadable: Dict[Path, Unreadable] = field(default_factory=dict)
    offer: Optional[Offer] = None
    # The offer's nodes, where the rules scale the score by them.
    offered_nodes: Optional[int] = None
    # By the names of the runs.
    accepted: Dict[str, AcceptedRun] = field(default_factory=dict)
    # Why the bid is rejected, which files play no part, and what could not be checked.
    faults: List[str] = field(default_factory=list)
    not_counted: List[str] = field(default_factory=list)
    notes: List[str] = field(default_factory=list)
    # The mean speed-up of a node, and the score. Both are None for a bid that is rejected.
    speedup: Optional[float] = None
    score: Optional[float] = None
    # The score over the "price" and over the "power", for those that every scored bid states.
    score_per: Dict[str, float] = field(default_factory=dict)


def report_files(places: Sequence[Path]) -> List[Path]:
    """The files that are named, and the .json files of the folders that are named, each once."""
    files: Dict[Path, Path] = {}
    for place in places:
        if not place.exists():
            fail(f"{place}: there is no such file or folder")
        found = [place]
        if place.is_dir():
            found = [path for path in sorted(place.iterdir())
                     if path.suffix.lower() == ".json" and path.is_file()]
        # macOS adds a ._x.json to an archive for each x.json.
        files.update((path.resolve(), path) for path in found if not path.name.startswith("._"))
    return list(files.values())


def read_bid(name: str, places: Sequence[Path]) -> Bid:
    """From reports and folders of them. A folder may also hold other JSON, such as a plan."""
    bid = Bid(name)
    for path in report_files(places):
        try:
            bid.reports[path] = reports.read(path)
        except Unreadable as error:
            if isinstance(error, OtherDocument) and path not in places:
                bid.not_counted.append(f"{path}: {error}")
            else:
                bid.unreadable[path] = error
    return bid


def add_offer(bid: Bid, place: Path, rules: Rules) -> None:
    """Rules with a reference system need an offer. Others use one only for its price and power."""
    path = offer_path(place)
    required = rules.reference_system_nodes is not None
    if not path.exists():
        if required:
            bid.faults.append(f"{path} is missing: it gives the size of the system, in the two "
                              "lines '[offer]' and 'nodes = N'")
        return
    try:
        bid.offer = read_offer(path)
    except Unreadable as error:
        remarks = bid.faults if required else bid.not_counted
        remarks.append(f"{path}: {error}")
        return
    if required:
        bid.offered_nodes = bid.offer.nodes
