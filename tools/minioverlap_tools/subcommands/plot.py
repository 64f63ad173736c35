"""Plot a CSV file that minioverlap wrote."""
import argparse
import csv
import re
from pathlib import Path

from ..console import fail
from ..csv_plots import KINDS, Rows
from ..figures import check_figure_path, save_figure


def read_rows(path: Path) -> Rows:
    """Without the apostrophe that keeps a spreadsheet from taking a text for a formula."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{key: re.sub(r"^'(?=[-+=@\s])", "", cell)
                 for key, cell in row.items() if key is not None}
                for row in csv.DictReader(file, restval="")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("file", type=Path)
    parser.add_argument("--output", type=Path, help="default: the file's name with .png")


def run(args: argparse.Namespace) -> int:
    output = args.output or args.file.parent / f"{args.file.stem}.png"
    check_figure_path(output, [args.file])
    try:
        rows = read_rows(args.file)
        if not rows:
            fail(f"{args.file}: it has no rows")
        figure = KINDS[args.kind](rows)
    except KeyError as error:
        fail(f"{args.file}: it is not a {args.kind} file: {error} is missing")
    except (OSError, ValueError, csv.Error) as error:
        fail(f"{args.file}: {error}")
    save_figure(figure, output)
    return 0
