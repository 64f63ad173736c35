"""Reads the values of a rules file and of an offer.

Each reader takes the text after `=`. If that is not a value of its kind, it raises a ValueError
whose message completes the sentence "KEY must be ..."."""
import math
import re
from dataclasses import dataclass
from typing import Callable

from .conformance import SIZES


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


def positive(text: str) -> float:
    if number(text) < 1e-30:
        raise ValueError("positive")
    return number(text)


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
    """A lattice, in the form 8x8x8x16."""
    parts = re.split(r"\s*[x\u00d7]\s*", SIZES.get(text.lower(), text.lower()))
    if len(parts) not in (1, 4) or not all(part.isdigit() for part in parts):
        raise ValueError("like '16', '48x48x48x96' or 'large'")
    return "x".join(str(count(part)) for part in parts * (4 // len(parts)))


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
