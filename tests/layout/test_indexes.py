"""The manual's index of headers and its map of the paper agree with the sources."""
import re
import unittest

from sources import LAYERS, PUBLIC, ROOT, code_of, only_forwards


def page(name):
    return (ROOT / "docs" / name).read_text()


class Indexes(unittest.TestCase):
    def test_every_public_header_is_listed(self):
        listed = re.findall(r"^\| `(\w+/\w+\.hpp)` \|", page("library.md"), re.M)
        present = [str(path.relative_to(PUBLIC)) for path in PUBLIC.rglob("*.hpp")
                   if not only_forwards(path)]
        self.assertCountEqual(listed, present)

    def test_the_picture_has_the_layers_in_order(self):
        self.assertEqual(re.findall(r'"bold">(\w+)', page("images/layers.svg"))[::-1], LAYERS)

    def test_the_map_names_real_functions(self):
        rows = re.findall(r"\| `(\w+)` \| `(src/\S+)` \|", page("paper-to-code.md"))
        self.assertTrue(rows)
        self.assertEqual([(name, path) for name, path in rows
                          if not re.search(rf"\b{name}\(", code_of(ROOT / path))], [])

    def test_the_map_names_real_tests(self):
        cases = [name for path in (ROOT / "tests").rglob("*.cpp")
                 for name in re.findall(r'TEST_CASE\(\s*"([^"]+)"', path.read_text())]
        named = re.findall(r'\| "([^"*]+)\*?" \|', page("paper-to-code.md"))
        self.assertTrue(named)
        self.assertEqual([name for name in named
                          if not any(case.startswith(name) for case in cases)], [])


if __name__ == "__main__":
    unittest.main()
