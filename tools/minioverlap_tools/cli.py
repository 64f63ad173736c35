"""The command line: chooses a subcommand, imports only that one, and runs it."""
import argparse
import importlib
import sys
from pathlib import Path
from typing import Any, NoReturn, Optional, Sequence

from . import __version__, console

# Each is the module of that name in subcommands/.
SUBCOMMANDS = {
    "assess": "give the verdict on this node, within so many minutes",
    "page": "write the page of one assessment, or of several side by side",
    "validate": "check reports against the run rules, and score and rank bids",
    "commands": "print the command of each run that a tender requires",
    "compare": "compare the reports of several machines",
    "roofline": "plot a report's kernels under the roof of the hardware",
    "scaling": "run the benchmark on several numbers of ranks and threads, or several lattices",
    "project": "project weak and strong scaling from one report",
    "plot": "plot a CSV file that minioverlap wrote",
}


class StoreOnce(argparse.Action):
    """Refuses an option that is given twice, of which argparse would drop the first value."""
    given = False

    def __call__(self, parser: argparse.ArgumentParser, namespace: argparse.Namespace,
                 values: Any, option_string: Optional[str] = None) -> None:
        if self.given and values != getattr(namespace, self.dest):
            parser.error(f"{option_string} is given twice, with different values")
        self.given = True
        setattr(namespace, self.dest, values)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        self.register("action", None, StoreOnce)

    def error(self, message: str) -> NoReturn:
        """The message may quote a file's name."""
        super().error(console.printable(message))


def parsed_arguments(parser: Parser, words: Optional[Sequence[str]]) -> argparse.Namespace:
    """A subcommand whose parser has a default for `passed_on` gets the unknown words there."""
    if parser.get_default("passed_on") is None:
        return parser.parse_args(words)
    args, unknown = parser.parse_known_args(words)
    args.passed_on = [word for word in unknown if word != "--"]
    return args


def run_subcommand(name: str, words: Optional[Sequence[str]] = None,
                   typed_as: Optional[str] = None) -> int:
    """Returns the exit code. By default the words, and the name in messages, are from sys.argv."""
    console.command_name = typed_as or Path(sys.argv[0]).name
    module = importlib.import_module(f".subcommands.{name}", __package__)
    parser = Parser(prog=console.command_name, description=module.__doc__)
    module.add_arguments(parser)
    try:
        code = int(module.run(parsed_arguments(parser, words)))
    except console.UsageError as error:
        parser.error(str(error))
    except OSError as error:
        console.fail(str(error))
    if console.output_failure:
        console.fail(f"cannot write to standard output: {console.output_failure}")
    return code


def main() -> int:
    listing = "\n".join(f"  {name:10}{summary}" for name, summary in SUBCOMMANDS.items())
    parser = Parser(prog="minioverlap-tools", usage="%(prog)s [-h] [--version] SUBCOMMAND ...",
                    description=f"Checks, ranks and plots what miniOverlap writes.\n\n{listing}")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    parser.add_argument("subcommand", choices=SUBCOMMANDS, metavar="SUBCOMMAND",
                        help="one of the above; each has its own --help")
    name = parser.parse_args(sys.argv[1:2]).subcommand
    return run_subcommand(name, sys.argv[2:], f"{parser.prog} {name}")
