"""Plot a CSV file that minioverlap wrote."""
import argparse
import csv
from pathlib import Path

from ..console import fail
from ..csv_plots import KINDS
from ..figures import save_figure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("file", type=Path)
    parser.add_argument("--output", type=Path, help="default: the file's name with .png")


def run(args: argparse.Namespace) -> int:
    try:
        rows = list(csv.DictReader(args.file.read_text(encoding="utf-8-sig").splitlines()))
        if not rows:
            fail(f"{args.file}: it has no rows")
        figure = KINDS[args.kind](rows)
    except KeyError as error:
        fail(f"{args.file}: it is not a {args.kind} file: {error} is missing")
    except (OSError, ValueError, csv.Error) as error:
        fail(f"{args.file}: {error}")
    save_figure(figure, args.output or args.file.with_suffix(".png"))
    return 0
