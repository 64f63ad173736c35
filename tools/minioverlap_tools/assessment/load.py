"""Measures how much of the cores' time goes to other work than this process and its children."""
import os
from pathlib import Path

from .node import text_of


def busy_seconds() -> float:
    """Of the CPUs that this process may use, since the system started."""
    allowed = {f"cpu{cpu}" for cpu in os.sched_getaffinity(0)}
    ticks = 0
    for line in text_of(Path("/proc/stat")).splitlines():
        name, *counts = line.split()
        if name in allowed:
            ticks += sum(map(int, counts[:3]))  # user, nice and system
    return ticks / os.sysconf("SC_CLK_TCK")


def seconds_of_others() -> float:
    """Only differences have a meaning. A child counts as ours once it has been waited for."""
    times = os.times()
    return busy_seconds() - times.user - times.system - times.children_user - times.children_system
