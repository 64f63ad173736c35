"""Messages for the terminal. They may quote names from other people's files, so each is made safe:
it stays on one line, and holds no control character."""
import os
import sys
from typing import NoReturn, Optional

# How the user called the tool. Error messages begin with it.
command_name = "minioverlap-tools"
# Why standard output could not be written, if it could not.
output_failure: Optional[str] = None


class UsageError(Exception):
    """Options that do not go together. The message is shown below the usage."""


def printable(text: object) -> str:
    """With line breaks, terminal codes and lone surrogates written as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def quoted(value: object) -> str:
    """A value as a message shows it, cut to 60 characters."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def say(line: str = "") -> None:
    """Prints a line of results, with escapes for what the terminal's encoding lacks.

    If that fails, the subcommand goes on to write its files, and the failure is reported last."""
    global output_failure
    if sys.stdout is None:
        output_failure = "it is closed"
        return
    encoding = sys.stdout.encoding
    try:
        print(printable(line).encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        output_failure = error.strerror
        # Python would try the unwritten line again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def warn(message: str) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


def fail(message: str, code: int = 2) -> NoReturn:
    """Ends the program. The default exit code is that for bad input."""
    print(f"{command_name}: error: {printable(message)}", file=sys.stderr)
    sys.exit(code)
