"""The sources are laid out as docs/library.md says. This needs no build."""
import re
import unittest

from sources import (LAYERS, PRIVATE, PUBLIC, ROOT, all_files, code_of, layer_of,
                     missing_includes_of, only_forwards, project_includes_of, spelling_of)

FILES = [path for path in all_files() if not only_forwards(path)]
HEADERS = [path for path in FILES if path.suffix == ".hpp"]
SOURCES = [path for path in FILES if path.suffix == ".cpp"]


def name_of(path):
    return str(path.relative_to(ROOT))


def source_of(header):
    inside = header.relative_to(PUBLIC if PUBLIC in header.parents else PRIVATE)
    return (PRIVATE / inside).with_suffix(".cpp")


class Layout(unittest.TestCase):
    maxDiff = None

    def assert_none(self, faults):
        if faults:
            self.fail("\n" + "\n".join(faults))

    def test_every_folder_is_a_layer(self):
        self.assertEqual({layer_of(path) for path in FILES}, set(LAYERS))

    def test_the_build_has_the_layers_in_this_order(self):
        lists = re.findall(r"^set\(\w+_layers (.*)\)", (PRIVATE / "CMakeLists.txt").read_text(),
                           re.M)
        self.assertEqual(" ".join(lists).split() + ["commands"], LAYERS)

    def test_a_layer_uses_only_those_below_it(self):
        self.assert_none([f"{name_of(path)} includes {spelling_of(header)}"
                          for path in FILES for header in project_includes_of(path)
                          if only_forwards(header)
                          or LAYERS.index(layer_of(header)) > LAYERS.index(layer_of(path))])

    def test_a_public_header_includes_no_private_one(self):
        self.assert_none([f"{name_of(path)} includes {spelling_of(header)}"
                          for path in HEADERS if PUBLIC in path.parents
                          for header in project_includes_of(path) if PRIVATE in header.parents])

    def test_a_public_class_is_implemented_in_the_file_of_its_header(self):
        homes = {name: source_of(header) for header in HEADERS if PUBLIC in header.parents
                 for name in re.findall(r"^(?:class|struct) (\w+)[^;\n]*{", code_of(header), re.M)}
        member = re.compile(r"^(?:\S.*[ &*])?(?:detail::)?(\w+)(?:<\w+>)?::[~\w\[\]]+\(", re.M)
        self.assert_none(sorted({f"{name_of(path)} defines a member of {name}" for path in SOURCES
                                 for name in member.findall(code_of(path))
                                 if homes.get(name, path) != path}))

    def test_a_public_header_with_functions_has_a_source_file_of_its_name(self):
        declaration = re.compile(r"^(?!using|inline|template|static_assert)\w[^{}=\n]*\([^{}]*\);$",
                                 re.M)
        self.assert_none([f"{name_of(source_of(header))} is missing" for header in HEADERS
                          if PUBLIC in header.parents and declaration.search(code_of(header))
                          and not source_of(header).exists()])

    def test_each_file_includes_what_it_uses(self):
        self.assert_none([f"{name_of(path)} takes {name} from {header}" for path in FILES
                          for header, name in missing_includes_of(path).items()])

    def test_each_header_begins_by_saying_what_it_is_for(self):
        self.assert_none([name_of(path) for path in HEADERS
                          if not path.read_text().startswith("#pragma once\n\n// ")])

    def test_no_weak_symbol_stands_in_for_a_layer(self):
        self.assert_none([name_of(path) for path in FILES
                          if re.search(r"gnu::weak|\(\(weak\)\)|pragma weak", code_of(path))])


if __name__ == "__main__":
    unittest.main()
