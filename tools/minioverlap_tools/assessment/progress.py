"""The clock of an assessment, and its progress line on standard error."""
import contextlib
import shutil
import sys
import time

from ..console import printable


def as_clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


class Progress:
    """A terminal gets one line that is kept up to date, and a log gets a line for each step."""

    def __init__(self, seconds: float) -> None:
        self.total = seconds
        self.started = time.monotonic()
        self.activity = ""
        self.on_terminal = sys.stderr.isatty()

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def line(self, text: str) -> str:
        return printable(f"[{as_clock(self.elapsed())} of {as_clock(self.total)}] {text}")

    def write(self, text: str) -> None:
        # The measurements matter more than a terminal that has gone.
        with contextlib.suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()

    def begin(self, activity: str) -> None:
        self.activity = activity
        if self.on_terminal:
            self.refresh()
        else:
            self.note(activity)

    def refresh(self) -> None:
        if self.on_terminal:
            width = shutil.get_terminal_size().columns - 1
            self.write("\r" + self.line(self.activity)[:width].ljust(width))

    def clear(self) -> None:
        if self.on_terminal:
            self.write("\r" + " " * (shutil.get_terminal_size().columns - 1) + "\r")

    def note(self, text: str) -> None:
        """A line that stays."""
        self.clear()
        self.write(self.line(text) + "\n")
