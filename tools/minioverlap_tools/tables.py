"""Prints Markdown: tables, and the lines between them. A name in them never becomes markup."""
import re
from typing import Iterable, Mapping, Sequence

from .console import printable, say

MARKUP = re.compile(r"""
      [*`~$|]                         # emphasis, code, a strike, a formula, or the end of a cell
    | (?<![^\W_])_ | _(?![^\W_])      # an underscore, unless it is inside a word
    | \\(?![^\W_])                    # a backslash that would escape what follows it
    """, re.VERBOSE)
ENTITIES = {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;"}


def markdown_text(text: object) -> str:
    """Markdown that shows the text as it is. Harmless characters stay bare, for the terminal."""
    shown = MARKUP.sub(r"\\\g<0>", printable(text))
    if "](" in shown:  # It may hold a link or an image.
        shown = shown.replace("[", r"\[").replace("]", r"\]")
    return shown.translate(ENTITIES)


def print_line(text: str) -> None:
    """A line of plain text in the same output as a table."""
    say(markdown_text(text))


def cell_text(value: object) -> str:
    return f"{value:.3g}" if isinstance(value, float) else markdown_text(value)


def print_row(values: Iterable[object]) -> None:
    say("| " + " | ".join(map(cell_text, values)) + " |")


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    """All rows have the same keys, which are the headings."""
    print_row(rows[0])
    print_row(["---"] * len(rows[0]))
    for row in rows:
        print_row(row.values())
