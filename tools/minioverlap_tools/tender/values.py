"""Reads the values of a rules file and of an offer.

Each reader takes the text after `=`. If that is not a value of its kind, it raises a ValueError
whose message completes the sentence "KEY must be ..."."""
import math
import re
from dataclasses import dataclass
from typing import Callable, List

from ..reports import extents_text
from .conformance import SIZES

# The program's limits on each extent of a lattice.
LEAST_EXTENT = 2
MOST_EXTENT = 4096


@dataclass(frozen=True)
class Span:
    """The numbers of nodes or ranks that a bid may choose from."""
    least: int = 1
    most: float = math.inf

    def __contains__(self, count: int) -> bool:
        return self.least <= count <= self.most

    def __str__(self) -> str:
        if self.most == math.inf:
            return f"{self.least} or more"
        return str(self.least) if self.least == self.most else f"{self.least} to {self.most}"


def number(text: str) -> float:
    """1,000 is refused, since it is one in some countries and a thousand in others."""
    if not (re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) and float(text) < 1e30):
        raise ValueError("a number that is not negative, written like 1500, 0.5 or 2.5e6")
    return float(text)


def amount(text: str) -> float:
    """A number that may well be in the thousands. There 10.000 is refused too, since it is ten
    thousand in many countries. A weight or a ratio of 1.000 is plainly one."""
    if re.fullmatch(r"\+?[1-9]\d{0,2}\.\d{3}", text):
        decimal = text.rstrip("0").rstrip(".") if text.endswith("0") else text + "0"
        raise ValueError(f"written as {text.replace('.', '')} or as {decimal}, since a point "
                         "before three digits is ambiguous")
    return number(text)


def positive_amount(text: str) -> float:
    if amount(text) < 1e-30:
        raise ValueError("positive")
    return amount(text)


def price(text: str) -> float:
    if re.search(r"[^\d\s.,eE+-]", text):
        raise ValueError("a number alone, in the tender's currency")
    return positive_amount(text)


def kilowatts(text: str) -> float:
    """A power, which is in kW unless it names its unit."""
    units = {"W": 1e-3, "kW": 1, "kw": 1, "KW": 1, "MW": 1e3, None: 1}
    found = re.fullmatch(r"(?P<amount>[\d\s.,eE+-]+?) ?(?P<unit>[a-zA-Z]*[wW])?", text)
    if not found or found["unit"] not in units:
        raise ValueError("a power like 1500 (in kW), 1500 kW, 1.5 MW or 800 W")
    return positive_amount(found["amount"]) * units[found["unit"]]


def count(text: str) -> int:
    if not re.fullmatch(r"\+?0*[1-9]\d{0,11}(\.0)?", text):
        raise ValueError("a positive whole number, in digits alone")
    return int(float(text))


def share(text: str) -> float:
    value = number(text[:-1].strip()) / 100 if text.endswith("%") else number(text)
    if value > 1:
        raise ValueError("a share, such as 0.5 or 50%")
    return value


def span(text: str) -> Span:
    """A range of counts. A word processor may have made a dash of its hyphen."""
    if text.lower() == "any":
        return Span()
    found = re.fullmatch(r"(\d+)\s*(?:(?:to|-|\u2013|\.\.)\s*(\d+)|(or more))?", text.lower())
    if found:
        least = count(found[1])
        most = math.inf if found[3] else count(found[2] or found[1])
        if least <= most:
            return Span(least, most)
    raise ValueError("like '8', '8 to 64', '8 or more' or 'any'")


def extents(text: str) -> str:
    """A named size, or a lattice in any form that the program takes. Returns the form 8x8x8x16."""
    plain = re.sub(r" ?\^ ?", "^", SIZES.get(text.lower(), text.lower()))
    factors = re.split("[x\u00d7.*,]", plain)
    if len(factors) == 1 and "^" not in plain:
        factors = plain.split()
    found: List[int] = []
    for factor in factors:
        power = re.fullmatch(r"\+?(?P<extent>\d{1,9})(\^(?P<times>[1-4]))?", factor.strip())
        if not power:
            found = []
            break
        found += [int(power["extent"])] * int(power["times"] or 1)
    if len(found) == 1:
        found *= 4
    if len(found) != 4:
        raise ValueError("like '16', '48x48x48x96', '48^3x96' or 'large'")
    if not all(LEAST_EXTENT <= extent <= MOST_EXTENT for extent in found):
        raise ValueError(f"a lattice with extents from {LEAST_EXTENT} to {MOST_EXTENT}")
    return extents_text(found)


def one_of(*choices: str) -> Callable[[str], str]:
    def choose(text: str) -> str:
        word = text.lower().replace("optimized", "optimised")
        if word not in choices:
            raise ValueError(" or ".join(choices))
        return word
    return choose


def commit(text: str) -> str:
    if not re.fullmatch(r"\S+", text) or re.fullmatch("[0-9a-fA-F]{1,6}", text):
        raise ValueError("the commit that 'minioverlap --version' prints, or 7 digits of it")
    return text
