"""Prints tables in Markdown."""
from typing import Iterable, Mapping, Sequence

from .console import say


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}"
    return str(value).replace("|", r"\|")


def print_row(values: Iterable[object]) -> None:
    say("| " + " | ".join(map(cell_text, values)) + " |")


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    """All rows have the same keys, which are the headings."""
    print_row(rows[0])
    print_row(["---"] * len(rows[0]))
    for row in rows:
        print_row(row.values())
