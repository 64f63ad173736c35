#!/usr/bin/env python3
"""Check a bidder's benchmark reports against the run rules, and score them against a reference.

The reference's reports define the runs that are required. Exit code 0 means accepted, 1 rejected,
and 2 that the reference or a file cannot be used."""
import argparse
import json
import math
import statistics
from pathlib import Path
from typing import Dict, Iterator, List, Sequence, Tuple

from common import Report, fail, kernels, lattice, print_table, read_report

EXPECTED = Path(__file__).resolve().parent.parent / "inputs" / "expected"
TOLERANCE = 1e-10
STANDARD = {"kernel": "wilson", "kappa": 0.208, "tolerance": TOLERANCE, "sources": 1}
TIME_BOUNDARY = {"quenched": "antiperiodic", "tiled": "periodic"}
# The most that each check may allow: rounding, or the bounds of two signs.
CHECKS = {"free_field": 1e-12, "hermiticity": 1e-12, "sign_squared": 2 * TOLERANCE}
TILED_CHECKS = {"stored_answer": TOLERANCE, "known_answer": 2 * TOLERANCE}

# The problem, the lattice, and the number of ranks or nodes.
Run = Tuple[str, str, int]
Runs = Dict[Run, List[Tuple[Path, Report]]]


def files_in(places: Sequence[Path]) -> Iterator[Path]:
    for place in places:
        found = sorted(place.glob("*.json")) if place.is_dir() else [place]
        if not found:
            fail(f"{place}: there is no .json file in it")
        yield from found


def read_runs(places: Sequence[Path], match: str) -> Runs:
    runs: Runs = {}
    for path in {path.resolve(): path for path in files_in(places)}.values():
        report = read_report(path)
        try:
            run = (str(report["problem"]), lattice(report), int(report["machine"][match]))
        except (KeyError, TypeError, ValueError, OverflowError):
            fail(f"{path}: it does not give its lattice and its number of {match}")
        runs.setdefault(run, []).append((path, report))
    return runs


def expected_of(reference: Report) -> Report:
    """The stored plaquette and products, or for a lattice without any, the reference's own."""
    if reference["problem"] == "tiled":
        return dict(json.loads((EXPECTED / "tiled_tiny.json").read_text()))
    stored = (json.loads(path.read_text()) for path in EXPECTED.glob("bench_*.json"))
    return next((known for known in stored if known["dims"] == reference["dims"]), reference)


def broken_rules(report: Report, expected: Report, tier: str) -> Iterator[str]:
    """Each comparison is written so that NaN fails it."""
    if report["valid"] is not True:
        yield "it failed its verification"
        return
    standard = dict(STANDARD, time_boundary=TIME_BOUNDARY[report["problem"]])
    for key, value in standard.items():
        if report[key] != value:
            yield f"{key} is {report[key]}, not {value}"
    if not report["inputs"]["repeats"] >= 3:
        yield "it has fewer than 3 repeats"
    if not 0 < report["error_bound"] <= TOLERANCE:
        yield f"its error bound {report['error_bound']} misses the tolerance"
    checks = {row["check"]: row for row in report["checks"]}
    for name, most in {**CHECKS, **(TILED_CHECKS if report["problem"] == "tiled" else {})}.items():
        if name not in checks:
            yield f"the check {name} is missing"
        elif not checks[name]["measured"] <= checks[name]["allowed"] <= most:
            yield f"the check {name} has failed or was loosened"
    if not abs(report["plaquette"] - expected["plaquette"]) < 1e-8:
        yield f"its plaquette is not {expected['plaquette']:.8f}, so the field is another"
    if tier != "optimised" and not abs(report["matvecs"] / expected["matvecs"] - 1) <= 0.01:
        yield f"it took {report['matvecs']} products, not {expected['matvecs']} within 1%"
    sites = report["fom"] * kernels(report)["sign"]["median_seconds"]
    if not (report["fom"] > 0 and math.isclose(sites, math.prod(report["dims"]), rel_tol=1e-6)):
        yield "its figure of merit does not follow from its time"


def faults_of(entries: List[Tuple[Path, Report]], reference: Report, tier: str) -> List[str]:
    if len(entries) > 1:
        return [" and ".join(str(path) for path, _ in entries) + " are for the same run"]
    path, report = entries[0]
    try:
        return [f"{path}: {rule}" for rule in broken_rules(report, expected_of(reference), tier)]
    except KeyError as error:
        return [f"{path}: it lacks or misstates {error}"]
    except (TypeError, ArithmeticError):
        return [f"{path}: a value in it is of the wrong kind"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bid", type=Path, nargs="+", help="reports, or folders of them")
    parser.add_argument("--reference", type=Path, nargs="+", required=True, help="the same")
    parser.add_argument("--match", choices=("ranks", "nodes"), default="ranks",
                        help="what a bid's run must have as many of; default: %(default)s")
    parser.add_argument("--tier", choices=("baseline", "ported", "optimised"), default="baseline",
                        help="optimised may take any number of products; default: %(default)s")
    args = parser.parse_args()
    required = read_runs(args.reference, args.match)
    for entries in required.values():
        for fault in faults_of(entries, entries[0][1], "baseline"):
            fail(f"the reference cannot be used: {fault}")
    bid = read_runs(args.bid, args.match)

    rows: List[Dict[str, object]] = []
    faults: List[str] = []
    ratios: List[float] = []
    for run, ((_, reference),) in sorted(required.items()):
        row = {"problem": run[0], "lattice": run[1], args.match: run[2],
               "reference sites/s": reference["fom"], "bid sites/s": "", "ratio": ""}
        found = (faults_of(bid[run], reference, args.tier) if run in bid else
                 [f"no report of the {run[0]} problem on {run[1]} with {args.match} = {run[2]}"])
        if not found:
            ratios.append(bid[run][0][1]["fom"] / reference["fom"])
            row.update({"bid sites/s": bid[run][0][1]["fom"], "ratio": ratios[-1]})
        rows.append(row)
        faults += found
    print_table(rows)
    print()
    for run in sorted(bid.keys() - required.keys()):
        for path, _ in bid[run]:
            print(f"not counted: {path}: the reference has no such run")
    for fault in faults:
        print(f"rejected: {fault}")
    if faults:
        raise SystemExit(1)
    print(f"Score: {statistics.geometric_mean(ratios):.4f}")


if __name__ == "__main__":
    main()
