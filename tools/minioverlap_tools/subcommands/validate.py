"""Check benchmark reports against the run rules, and score and rank bids.

  validate REPORT...                     checks each report on its own
  validate --rules FILE BID...           ranks bids, each a folder; see inputs/tender.rules
  validate REPORT... --reference REF...  scores one bid against the same runs of a reference

The exit code is 0 if all is accepted, 1 if not, and 2 if the rules, the reference or a path cannot
be used."""
import argparse
from pathlib import Path
from typing import List, Sequence, Tuple

from ..console import UsageError, fail, say, warn
from ..figures import check_figure_path
from ..reports import lattice
from ..shapes import Misstated
from ..tender import ranking
from ..tender.bids import Bid, add_offer, read_bid, report_files
from ..tender.conformance import TIERS, faults_of, notes_on
from ..tender.offers import offer_path
from ..tender.rules import Rules, load_rules, run_like
from ..tender.scoring import score_bid, score_bids


def read_reports(name: str, places: Sequence[Path]) -> Bid:
    """As read_bid, but there must be at least one report."""
    found = read_bid(name, places)
    if not (found.reports or found.unreadable):
        fail(f"{', '.join(map(str, places))}: there is no .json report of a run in it")
    return found


def check_alone(places: Sequence[Path], tier: str) -> bool:
    """Prints the verdict on each report, and returns whether all conform."""
    found = read_reports("", places)
    found.faults = [f"{path}: {error}" for path, error in found.unreadable.items()]
    for path, report in found.reports.items():
        faults = faults_of(report, tier)
        found.faults += [f"{path}: {fault}" for fault in faults]
        if not faults:
            found.notes += [f"{path}: {note}" for note in notes_on(report)]
            say(f"conforms: {path}: {tier}, {report['problem']} {lattice(report)}, "
                f"nodes {report['machine']['nodes']}, ranks {report['machine']['ranks']}, "
                f"{report['fom']:.6g} sites/s")
    ranking.print_remarks(found, say)
    return not found.faults


def against_reference(args: argparse.Namespace) -> Tuple[Rules, List[Bid]]:
    """The rules that the reference's reports define, and the one bid."""
    reference = read_reports("reference", args.reference)
    faults = [f"{path}: {error}" for path, error in reference.unreadable.items()]
    faults += [f"{path}: {fault}" for path, report in reference.reports.items()
               for fault in faults_of(report, "baseline")]
    if not faults:
        runs = (run_like(report, args.match) for report in reference.reports.values())
        rules = Rules(sorted(runs, key=lambda run: (run.problem, run.lattice, run.nodes.least,
                                                    run.ranks.least)))
        score_bid(reference, rules)
        faults = reference.faults
    if faults:
        fail(f"the reference cannot be used: {faults[0]}")
    bid = read_reports("bid", args.bid)
    for path, error in bid.unreadable.items():
        if not isinstance(error, Misstated):
            fail(f"{path}: {error}")
    return rules, [bid]


def against_rules(args: argparse.Namespace) -> Tuple[Rules, List[Bid]]:
    """The rules of the file, and one bid for each folder."""
    rules = load_rules(args.rules)
    if not rules.runs[0].commit:
        warn(f"{args.rules} names no commit, so a changed source would pass as a baseline")
    bids = []
    for place in {place.resolve(): place for place in args.bid}.values():
        bid = read_bid(str(place), [place])
        add_offer(bid, place, rules)
        bids.append(bid)
    return rules, bids


def input_files(args: argparse.Namespace) -> List[Path]:
    files = report_files([*args.bid, *(args.reference or [])])
    if args.rules:
        files += [args.rules, *map(offer_path, args.bid)]
    return files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bid", type=Path, nargs="+", help="reports, or folders of them")
    basis = parser.add_mutually_exclusive_group()
    basis.add_argument("--rules", type=Path, metavar="FILE", help="the rules of a tender")
    basis.add_argument("--reference", type=Path, nargs="+", help="reports, or folders of them")
    parser.add_argument("--match", choices=("ranks", "nodes"),
                        help="with --reference: what a run must have as many of; default: ranks")
    parser.add_argument("--tier", choices=TIERS, help="default: that of the rules, or baseline")
    parser.add_argument("--json", action="store_true", help="print the ranking as JSON")
    parser.add_argument("--plot", "--output", type=Path, metavar="FILE",
                        help="draw the ranking there")


def run(args: argparse.Namespace) -> int:
    if args.match and not args.reference:
        raise UsageError("--match needs --reference")
    if (args.json or args.plot) and not (args.rules or args.reference):
        raise UsageError("--json and --plot need --rules or --reference")
    args.match = args.match or "ranks"
    if not (args.rules or args.reference):
        return 0 if check_alone(args.bid, args.tier or "baseline") else 1

    if args.plot:
        check_figure_path(args.plot, input_files(args))
    rules, bids = against_rules(args) if args.rules else against_reference(args)
    rules.tier = args.tier or rules.tier
    score_bids(bids, rules)
    if args.json:
        ranking.print_json(bids, rules)
    elif args.rules:
        ranking.print_ranking(bids, rules)
    else:
        ranking.print_against_reference(bids[0], rules, args.match)
    if args.plot:
        ranking.plot(bids, rules, args.plot)
    return 1 if any(bid.faults for bid in bids) else 0
