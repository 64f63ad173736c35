"""Each header path of a release still exists, and still brings every name that it brought then."""
import re
import unittest
from pathlib import Path

from sources import PUBLIC, code_of, reached_from

TEXT = Path(__file__).with_name("released_names.txt").read_text()
RELEASED = {header: words.split()
            for header, words in re.findall(r"^(\S+\.hpp):(.*(?:\n .*)*)", TEXT, re.M)}


def names_brought_by(header):
    names, seen, waiting = set(), set(), [header]
    while waiting:
        words = set(RELEASED[waiting.pop()]) - seen
        seen |= words
        waiting += [word for word in words if word in RELEASED]
        names |= {word for word in words if word not in RELEASED}
    return names


class ReleasedNames(unittest.TestCase):
    def test_every_path_brings_its_names(self):
        self.assertEqual(len(RELEASED), 60)
        for header in RELEASED:
            with self.subTest(header=header):
                paths = {PUBLIC / header} | reached_from(PUBLIC / header)
                present = {word for path in paths for word in re.findall(r"\w+", code_of(path))}
                self.assertEqual(names_brought_by(header) - present, set())


if __name__ == "__main__":
    unittest.main()
