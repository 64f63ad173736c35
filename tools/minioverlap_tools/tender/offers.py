"""Reads a bid's offer.ini: the size of the system offered, and perhaps its price and its power."""
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from ..files import Unreadable
from . import values
from .ini import Keys, read_sections, values_of

OFFER_FILE = "offer.ini"
OFFER_KEYS: Keys = {"nodes": values.count, "price": values.price, "power": values.kilowatts}


@dataclass(frozen=True)
class Offer:
    """The price is in the tender's currency and the power in kW, both of the whole system."""
    nodes: int
    price: Optional[float] = None
    power: Optional[float] = None


def offer_path(place: Path) -> Path:
    """For a bid that is a folder, or a single report."""
    return (place if place.is_dir() else place.parent) / OFFER_FILE


def read_offer(path: Path) -> Offer:
    sections = read_sections(path)
    if [section.title for section in sections] == ["offer"]:
        settings = values_of(sections[0], OFFER_KEYS)
        if "nodes" in settings:
            return Offer(**settings)
    raise Unreadable("it must have the two lines '[offer]' and 'nodes = N', and no other section")
