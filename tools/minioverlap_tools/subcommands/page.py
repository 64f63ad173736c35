"""Write the page of one assessment, or of several side by side.

  page node-a node-b --output nodes.html

Each argument is a folder that `assess` has written, or its assessment.json, which is all that the
page needs. Without matplotlib the page has the verdicts and the tables."""
import argparse
from pathlib import Path

from ..assessment import page, record
from ..console import fail, say
from ..files import Unreadable
from ..outputs import refuse_to_replace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("assessments", type=Path, nargs="+", metavar="DIR")
    parser.add_argument("--output", type=Path, default=Path("assessment.html"),
                        metavar="FILE.html", help="default: %(default)s")
    parser.add_argument("--alone", action="store_true",
                        help="leave out the result that is shipped for comparison")


def run(args: argparse.Namespace) -> int:
    files = [record.file_in(place) for place in args.assessments]
    refuse_to_replace(args.output, files)
    if args.output.is_file() and args.output.stat().st_size and not page.is_page(args.output):
        fail(f"{args.output}: that would replace a file that is no assessment's page")
    assessments = []
    for path in files:
        try:
            assessments.append(record.read(path))
        except Unreadable as error:
            fail(f"{path}: {error}")

    shipped = [] if args.alone else page.shipped_beside(assessments)
    names = [assessment["name"] for assessment in assessments]
    for assessment, path in zip(assessments, files):
        if names.count(assessment["name"]) > 1:
            folder = path.resolve().parent.name
            assessment["name"] += f" ({folder if path.name == record.FILE_NAME else path.stem})"
    page.write(assessments, shipped, args.output)
    say(f"wrote {args.output}")
    return 0
