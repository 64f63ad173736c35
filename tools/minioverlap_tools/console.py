"""Messages for the terminal. They may quote names from other people's files, so each is made safe:
it stays on one line, and holds no control character."""
import sys
from typing import NoReturn

# How the user called the tool. Error messages begin with it.
command_name = "minioverlap-tools"


class UsageError(Exception):
    """Options that do not go together. The message is shown below the usage."""


def printable(text: object) -> str:
    """With line breaks, terminal codes and lone surrogates written as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def quoted(value: object) -> str:
    """A value as a message shows it, cut to 60 characters."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def say(line: str) -> None:
    """Prints a line of results, with escapes for what the terminal's encoding lacks."""
    encoding = sys.stdout.encoding
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding))


def warn(message: str) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


def fail(message: str, code: int = 2) -> NoReturn:
    """Ends the program. The default exit code is that for bad input."""
    print(f"{command_name}: error: {printable(message)}", file=sys.stderr)
    sys.exit(code)
