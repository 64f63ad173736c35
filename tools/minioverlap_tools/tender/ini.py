"""Reads files of [sections] with lines `key = value`: a tender's rules and a bid's offer."""
import configparser
import difflib
import re
from pathlib import Path
from typing import Any, Callable, Dict

from ..console import quoted
from ..files import Unreadable, read_text

# The keys that a section takes, each with the function that reads its value.
Keys = Dict[str, Callable[[str], Any]]


def read_sections(path: Path) -> Dict[str, Dict[str, str]]:
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"),
                                       default_section="")
    try:
        # Without its indent, a line cannot pass for the rest of the value above it.
        lines = (" ".join(line.split()) for line in read_text(path).split("\n"))
        parser.read_file(lines, path.name)
    except configparser.Error as error:
        raise Unreadable(" ".join(str(error).split())[:300]) from None
    return {name: dict(parser[name]) for name in parser.sections()}


def values_of(section: str, entries: Dict[str, str], keys: Keys) -> Dict[str, Any]:
    """The entries' values, under their keys with _ for -."""
    values = {}
    for typed, text in entries.items():
        key = re.sub("[_ ]", "-", typed)
        if key not in keys:
            close = difflib.get_close_matches(key, keys, 1)
            advice = f"did you mean {close[0]}?" if close else "it takes " + ", ".join(keys)
            raise Unreadable(f"[{section}] has no key {quoted(typed)}; {advice}")
        name = key.replace("-", "_")
        if name in values:
            raise Unreadable(f"[{section}] gives {key} twice")
        try:
            values[name] = keys[key](text.strip("\"'\u201c\u201d\u2018\u2019"))
        except ValueError as error:
            raise Unreadable(f"[{section}] {key} must be {error}, not {quoted(text)}") from None
    return values
