#!/usr/bin/env python3
"""Check benchmark reports against the run rules, and score and rank bids.

  validate.py REPORT...                     checks each report on its own
  validate.py --rules FILE BID...           ranks bids, each a folder; see inputs/tender.rules
  validate.py REPORT... --reference REF...  scores one bid against the same runs of a reference

The exit code is 0 if all is accepted, 1 if not, and 2 if the rules, the reference or a path cannot
be used."""
import argparse
from pathlib import Path
from typing import List, Sequence, Tuple

import ranking
from bids import Bid, judge, read_bid, read_offer
from common import fail, lattice, say, warn
from conformance import TIERS, faults_of, notes_on
from reports import Misstated, Unreadable
from rules import Rules, read_rules, run_like


def read_reports(name: str, places: Sequence[Path]) -> Bid:
    found = read_bid(name, places)
    if not (found.reports or found.unread):
        fail(f"{', '.join(map(str, places))}: there is no .json report of a run in it")
    return found


def check_alone(places: Sequence[Path], tier: str) -> bool:
    found = read_reports("", places)
    found.faults = [f"{path}: {error}" for path, error in found.unread.items()]
    for path, report in found.reports.items():
        faults = faults_of(report, tier)
        found.faults += [f"{path}: {fault}" for fault in faults]
        if not faults:
            found.notes += [f"{path}: {note}" for note in notes_on(report)]
            say(f"conforms: {path}: {tier}, {report['problem']} {lattice(report)}, "
                f"nodes {report['machine']['nodes']}, ranks {report['machine']['ranks']}, "
                f"{report['fom']:.6g} sites/s")
    ranking.print_remarks(found)
    return not found.faults


def against_reference(args: argparse.Namespace) -> Tuple[Rules, List[Bid]]:
    reference = read_reports("reference", args.reference)
    faults = [f"{path}: {error}" for path, error in reference.unread.items()]
    faults += [f"{path}: {fault}" for path, report in reference.reports.items()
               for fault in faults_of(report, "baseline")]
    if not faults:
        runs = (run_like(report, args.match) for report in reference.reports.values())
        rules = Rules(sorted(runs, key=lambda run: (run.problem, run.lattice, run.nodes.least,
                                                    run.ranks.least)))
        judge(reference, rules)
        faults = reference.faults
    if faults:
        fail(f"the reference cannot be used: {faults[0]}")
    bid = read_reports("bid", args.bid)
    for path, error in bid.unread.items():
        if not isinstance(error, Misstated):
            fail(f"{path}: {error}")
    return rules, [bid]


def against_rules(args: argparse.Namespace) -> Tuple[Rules, List[Bid]]:
    try:
        rules = read_rules(args.rules)
    except Unreadable as error:
        fail(f"{args.rules}: {error}")
    if not rules.runs[0].commit:
        warn(f"{args.rules} names no commit, so a changed source would pass as a baseline")
    bids = []
    for place in {place.resolve(): place for place in args.bid}.values():
        bids.append(read_bid(str(place), [place]))
        if rules.reference_system_nodes:
            read_offer(bids[-1], place)
    return rules, bids


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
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
    args = parser.parse_args()
    if args.match and not args.reference:
        parser.error("--match needs --reference")
    if (args.json or args.plot) and not (args.rules or args.reference):
        parser.error("--json and --plot need --rules or --reference")
    args.match = args.match or "ranks"
    return args


def main() -> bool:
    args = parse_arguments()
    if not (args.rules or args.reference):
        return check_alone(args.bid, args.tier or "baseline")
    rules, bids = against_rules(args) if args.rules else against_reference(args)
    rules.tier = args.tier or rules.tier
    for bid in bids:
        judge(bid, rules)
    if args.json:
        print(ranking.as_json(bids, rules))
    elif args.rules:
        ranking.print_ranking(bids, rules)
    else:
        ranking.print_against_reference(bids[0], rules, args.match)
    if args.plot:
        ranking.plot(bids, rules, args.plot)
    return not any(bid.faults for bid in bids)


if __name__ == "__main__":
    try:
        raise SystemExit(0 if main() else 1)
    except OSError as error:
        fail(str(error))
