"""Numbers as a person reads them."""
import math
from typing import Sequence


def number(value: float) -> str:
    """To three digits, with separators and without an exponent, unless it is tiny."""
    if not 1e-3 <= abs(value) < math.inf:
        return f"{value:.3g}"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


def percent(share: float) -> str:
    return f"{100 * share:.0f}%"


def byte_count(count: float) -> str:
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= size:
            return f"{number(count / size)} {unit}"
    return f"{number(count / 1e3)} kB"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def listed(items: Sequence[str], most: int = 4) -> str:
    """As in "a, b and c". Of a long list, only the beginning."""
    if len(items) > most:
        items = [*items[:most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
