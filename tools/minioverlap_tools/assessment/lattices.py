"""Chooses lattices of about a given size that the ranks can divide."""
import itertools
import math
from typing import List, Tuple

Extents = Tuple[int, ...]


def lattice_near(sites: float, ranks: int, unit: int) -> Extents:
    """A lattice whose extents are multiples of `unit`, a power of two, and not far from equal."""
    blocks = max(sites / unit**4, 1)
    # A block can be halved among the ranks. Their odd factors must divide the numbers of blocks.
    odd_ranks = ranks // (ranks & -ranks)
    side = blocks**0.25
    sides = range(max(1, int(0.6 * side)), int(1.5 * side) + 2)
    choices = []
    for first_three in itertools.combinations_with_replacement(sides, 3):
        so_far = math.prod(first_three)
        step = odd_ranks // math.gcd(odd_ranks, so_far)
        choices.append(sorted([*first_three, step * max(1, round(blocks / so_far / step))]))

    def misfit(counts: List[int]) -> float:
        return abs(math.log(math.prod(counts) / blocks)) + 0.15 * math.log(counts[-1] / counts[0])

    return tuple(unit * count for count in min(choices, key=misfit))


def ladder(least_sites: float, most_sites: float, ranks: int, unit: int) -> List[Extents]:
    """Lattices in ascending order, each with about four times the sites of the one before, and
    last one of about `most_sites`."""
    sizes = [least_sites]
    while 8 * sizes[-1] <= most_sites:
        sizes.append(4 * sizes[-1])
    if most_sites >= 2 * sizes[-1]:
        sizes.append(most_sites)
    return list(dict.fromkeys(lattice_near(sites, ranks, unit) for sites in sizes))
