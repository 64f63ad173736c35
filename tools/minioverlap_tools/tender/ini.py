"""Reads files of [sections] with lines `key = value`: a tender's rules and a bid's offer.

Nothing that was typed is dropped: each line is used whole, or refused with its number. That is why
configparser is not used, which ignores what follows a section's bracket. A comment begins with # or
;, or with // or ! after a blank, as in the program's decks."""
import difflib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Dict, List

from ..console import quoted
from ..files import Unreadable, read_text

# The keys that a section takes, each with the function that reads its value.
Keys = Dict[str, Callable[[str], Any]]

COMMENT_MARK = re.compile(r"[#;]|(?:^| )(?://|!)")
SECTION = re.compile(r"\[(?P<title>[^\]]*)\]")
ENTRY = re.compile(r"(?P<key>[^=:]+)[=:](?P<value>.*)")
QUOTES = "\"'\u201c\u201d\u2018\u2019"


@dataclass
class Line:
    number: int
    text: str
    comment: str  # with its mark

    def error(self, cause: str) -> Unreadable:
        return Unreadable(f"line {self.number}: {cause}")


@dataclass
class Section:
    title: str  # in lower case, without the brackets
    heading: Line
    entries: List[Line] = field(default_factory=list)


def lines_of(text: str) -> List[Line]:
    """Those that are more than a comment, with each run of blanks made one space."""
    lines = []
    for number, typed in enumerate(text.split("\n"), start=1):
        # A byte-order mark is left inside a file that was joined from two.
        line = " ".join(typed.replace("\ufeff", "").split())
        mark = COMMENT_MARK.search(line)
        end = mark.start() if mark else len(line)
        if end > 0:
            lines.append(Line(number, text=line[:end].strip(), comment=line[end:].strip()))
    return lines


def read_sections(path: Path) -> List[Section]:
    sections: List[Section] = []
    for line in lines_of(read_text(path)):
        heading = SECTION.fullmatch(line.text)
        if heading:
            title = heading["title"].strip().lower()
            if any(section.title == title for section in sections):
                raise line.error(f"[{title}] comes twice")
            sections.append(Section(title, line))
        elif line.text.startswith("["):
            raise line.error(f"{quoted(line.text)} must be a [section] alone; put each key on a "
                             "line of its own")
        elif not sections:
            raise line.error(f"{quoted(line.text)} comes before any [section]")
        else:
            sections[-1].entries.append(line)
    return sections


def key_of(typed: str) -> str:
    return re.sub("[_ ]", "-", typed.strip().strip(QUOTES).lower())


def is_value(text: str, key: str, keys: Keys) -> bool:
    try:
        keys[key](text.strip().strip(QUOTES))
    except (KeyError, ValueError):
        return False
    return True


def refuse_setting_in_comment(line: Line, key: str, keys: Keys) -> None:
    """Some people end a value with a semicolon, and go on with another value or another key."""
    if not line.comment.startswith(";"):
        return
    after = COMMENT_MARK.split(line.comment[1:])[0].strip()
    entry = ENTRY.fullmatch(after)
    if entry:
        is_setting = is_value(entry["value"], key_of(entry["key"]), keys)
    elif key == "commit":  # Any word could be the name of a commit.
        is_setting = bool(re.fullmatch("[0-9a-fA-F]{7,40}", after))
    else:
        is_setting = is_value(after, key, keys)
    if is_setting:
        raise line.error(f"{quoted(after)} would be dropped, since ; begins a comment. Give one "
                         "key and one value on a line, or begin the comment with #")


def values_of(section: Section, keys: Keys) -> Dict[str, Any]:
    """The entries' values, under their keys with _ for -."""
    refuse_setting_in_comment(section.heading, "", keys)
    values = {}
    for line in section.entries:
        entry = ENTRY.fullmatch(line.text)
        if not entry:
            raise line.error(f"{quoted(line.text)} is not of the form 'key = value'")
        key = key_of(entry["key"])
        if key not in keys:
            close = difflib.get_close_matches(key, keys, n=1)
            advice = f"did you mean {close[0]}?" if close else "it takes " + ", ".join(keys)
            raise line.error(
                f"[{section.title}] has no key {quoted(entry['key'].strip())}; {advice}")
        name = key.replace("-", "_")
        if name in values:
            raise line.error(f"[{section.title}] gives {key} twice")
        refuse_setting_in_comment(line, key, keys)
        text = entry["value"].strip()
        try:
            values[name] = keys[key](text.strip(QUOTES).strip())
        except ValueError as error:
            raise line.error(
                f"[{section.title}] {key} must be {error}, not {quoted(text)}") from None
    return values
