"""Every command of the manual runs, and its output, options, paths, links and code are real.

Running all the commands takes minutes. MINIOVERLAP_DOC_PAGES=README,scaling runs only those of the
pages named."""
import contextlib
import math
import os
import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from program import MPIEXEC, PROGRAM, ROOT, ProgramTest, main
from slurm import one_node_slurm

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUILD = Path(os.environ["MINIOVERLAP_BUILD_DIR"])
COMMANDS = ("sign compare approx spectrum solve index check propagator reproduce bench".split()
            + ["gauge info", "gauge generate", "gauge convert"])


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def inline_code(page):
    return re.findall("`([^`]+)`", prose_of(page))


def chosen_pages():
    names = os.environ.get("MINIOVERLAP_DOC_PAGES")
    if not names:
        return PAGES
    pages = {page.stem: page for page in PAGES}
    return [pages[Path(name).stem] for name in names.split(",")]


def any_value(shown, printed):
    return True


def nearly_as_many(shown, printed):
    """The margin that `reproduce` gives its counts."""
    return abs(shown - printed) <= max(shown / 100, 8)


def within_a_factor_of_two(shown, printed):
    return shown / 2 <= printed <= 2 * shown


def within_a_thousandth(shown, printed):
    return math.isclose(shown, printed, rel_tol=1e-3)


# A number that is shown must be the one that is printed, unless its line begins with one of these.
INEXACT_NUMBERS = [
    # Times, and what is computed from them: the figure of merit, and the ranking of bids.
    (r"\w*seconds |It took |.* runs at |FOM: |\| \d+ \| (first|second) \|", any_value),
    # Rounding differs between machines, and can move the step at which an iteration stops. That
    # changes the counts, and the errors and Ritz values at that step.
    (r"(\w*matvecs|iterations) ", nearly_as_many),
    (r"error_(bound|terms) |.* (error|residual) at most ", within_a_factor_of_two),
    (r"ritz_range ", within_a_thousandth),
]

# These lines describe the build and the machine, so they need only have the same form.
MACHINE_LINES = [
    r"lanes \d+",
    r"tuning slice_kb \d+, batch \d+, prefetch \w+, block \d+, (\w+ \w+, )+seconds \S+",
    r"minioverlap \S+, commit \S+, Kokkos \S+, back end \w+, SIMD width \d+",
    r".+, ranks \d+, threads \d+, peak memory \S+ GB, arithmetic .+",
    r"phases:( \w+=\S+)+",
]

NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[+-]?\d+)?")


def is_same_line(shown, printed, shrunk):
    for form in MACHINE_LINES:
        if re.fullmatch(form, shown):
            return bool(re.fullmatch(form, printed))
    if NUMBER.split(shown) != NUMBER.split(printed):
        return False
    if shrunk:
        return True
    pairs = zip(map(float, NUMBER.findall(shown)), map(float, NUMBER.findall(printed)))
    for beginning, agree in INEXACT_NUMBERS:
        if re.match(beginning, shown):
            return all(agree(*pair) for pair in pairs)
    return shown == printed


def lines_of(text):
    """Without blank lines, and with one blank between words, since columns vary in width."""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def first_missing_line(shown, printed, shrunk=False):
    """The first line of `shown` that is not in its place in `printed`, or None.

    `shown` is an excerpt. Its lines must follow each other directly, except where a line `...`
    stands for any number of others. If the command was `shrunk` by a stand-in, it solved another
    problem than the manual's, and only the words are compared."""
    output = lines_of(printed)
    places = range(len(output))  # where the next line may be
    for line in lines_of(shown):
        if line == "...":
            places = range(min(places, default=len(output)), len(output))
            continue
        places = [place + 1 for place in places
                  if place < len(output) and is_same_line(line, output[place], shrunk)]
        if not places:
            return line
    return None


def is_source_path(word):
    """Words in capitals, as in `src/LAYER/NAME.cpp`, mark a pattern and not a path."""
    if re.search(r"\b[A-Z]+\b|[<>$=]", word) or word.startswith(("/", "build")):
        return False
    return bool(re.match(r"(src|include|minioverlap|tests|tools|inputs|examples|cmake|docs|\.ci)/",
                         word) or re.search(r"\w\.[ch]pp$", word))


def source_exists(path):
    """A path may start at the top, or leave out leading folders, as `kernels/site.hpp` does."""
    path = path.rstrip("/")
    return any(ROOT.glob(path)) or any(
        any((ROOT / folder).rglob(path)) for folder in ("include", "src", "tests", "examples"))


def put_script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def copy_project(home):
    """As a user has it after building. Returns the environment to work in."""
    for name in ("tools", "inputs", "examples", "cmake"):
        shutil.copytree(ROOT / name, home / name)
    for name in ("CMakeLists.txt", "CMakePresets.json", "tests"):
        (home / name).symlink_to(ROOT / name)
    stand_in = f'exec "{sys.executable}" -S "{Path(__file__).with_name("stand_ins.py")}"'
    for path in ("bin/minioverlap", "bin/mpirun", "bin/cmake", "bin/ctest", "build/minioverlap",
                 "build-openmp/minioverlap", "build-core/minioverlap-bench"):
        put_script(home / path, f'{stand_in} {Path(path).name} "$@"')
    # The Python of the tests has NumPy and matplotlib, which the first on the path may lack.
    put_script(home / "bin/python3", f'exec "{sys.executable}" "$@"')
    for path in ("tools/setup", "tools/sysroot", "bin/micromamba"):  # a test downloads nothing
        put_script(home / path, "")
    put_script(home / "build/tests/minioverlap_tests",
               f'MINIOVERLAP_HUNT_CASES=400 exec "{BUILD}/tests/minioverlap_tests" "$@"')
    for name in ("cmake_install.cmake", "CPackConfig.cmake", "include"):
        (home / "build" / name).symlink_to(BUILD / name)
    env = {key: value for key, value in os.environ.items() if key != "MINIOVERLAP"}
    return {**env, "HOME": str(home), "PATH": f"{home}/bin:{env['PATH']}", "REAL_PATH": env["PATH"],
            "REAL_PROGRAM": PROGRAM, "OMP_NUM_THREADS": "1", "SHRUNK_MARK": str(home / "shrunk")}


class Comparison(unittest.TestCase):
    """The comparison of shown and printed output accepts what it should, and nothing else."""

    PRINTED = """certified    yes
        error_bound  9.64e-11
        matvecs      388
        poles        26
        seconds      0.04
        lanes        8"""

    def test_excerpts_and_what_depends_on_the_machine_pass(self):
        for shown in (self.PRINTED, "matvecs 388\npoles 26", "certified yes\n...\npoles 26\n...",
                      "error_bound 8e-11\nmatvecs 390", "seconds 7\nlanes 4"):
            self.assertIsNone(first_missing_line(shown, self.PRINTED), shown)

    def test_wrong_words_and_numbers_fail(self):
        for line in ("certified no", "certified", "certified yes indeed", "poles 25", "matvecs 400",
                     "error_bound 9.64e-12", "seconds 0.04 s", "phases: io=1s"):
            self.assertEqual(first_missing_line(line, self.PRINTED), line)

    def test_lines_out_of_place_fail(self):
        for before in ("certified yes", "seconds 0.04\n...", "poles 26\n...", "lanes 8\n..."):
            self.assertEqual(first_missing_line(f"{before}\npoles 26", self.PRINTED), "poles 26")

    def test_a_shrunk_command_is_held_to_its_words(self):
        self.assertIsNone(first_missing_line("matvecs 636", self.PRINTED, shrunk=True))
        self.assertIsNotNone(first_missing_line("certified no", self.PRINTED, shrunk=True))


class Docs(ProgramTest):
    def run_block(self, kind, text, home, env):
        if re.search(r"^(\w+=\S+ )*reframe ", text, re.M) and not shutil.which("reframe"):
            self.skipTest("ReFrame is not installed")
        if not MPIEXEC and re.search("sbatch|reframe|--ranks", text):
            self.skipTest("built without MPI")
        if re.search(r"validate(\.py)? ", text) and (
                self.report("approx", "--interval=1,2")["build"]["build_type"] == "Debug"):
            self.skipTest("a debug build does not conform")
        with one_node_slurm() if "sbatch" in text else contextlib.nullcontext({}) as slurm:
            # Python's is where the tests found NumPy, which need not be where Debian has it.
            text = text.replace("/usr/bin/python3", sys.executable)
            command = ["bash", "-euo", "pipefail"] if kind == "sh" else [sys.executable]
            done = subprocess.run([*command, "-c", text], cwd=home, env={**env, **slurm},
                                  capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertNotIn("no effect", done.stderr)
        return done.stdout

    def test_commands_run_and_print_what_is_shown(self):
        for page in chosen_pages():
            home = Path(page.stem).resolve()
            env = copy_project(home)
            shrunk_mark = Path(env["SHRUNK_MARK"])
            printed = None
            for kind, text in blocks(page):
                with self.subTest(page=page.name, block=text):
                    # A `console` block needs a program that the tests lack, and is not run.
                    self.assertIn(kind, ("sh", "console", "python", "text", "ini", "cpp", "cmake"))
                    if kind in ("sh", "python"):
                        printed = None  # in case the block fails or is skipped
                        shrunk_mark.unlink(missing_ok=True)
                        printed = self.run_block(kind, text, home, env)
                    elif kind == "text" and printed is not None:
                        missing = first_missing_line(text, printed, shrunk_mark.exists())
                        self.assertIsNone(missing, f"the output is:\n{printed}")
                    elif kind == "ini":
                        (home / "deck.ini").write_text(text)

    def test_code_is_that_of_the_examples(self):
        code = {line.strip() for path in (ROOT / "examples").glob("*/*")
                for line in path.read_text().splitlines()}
        shown = {line.strip() for page in PAGES for kind, text in blocks(page)
                 if kind in ("cpp", "cmake") for line in text.splitlines()}
        self.assertTrue(shown)
        self.assertEqual(shown - code, set())

    def test_options_in_the_text_exist(self):
        known = "".join(self.launch(*name.split(), "--help").stdout for name in COMMANDS)
        known += "".join(path.read_text(errors="ignore") for path in (ROOT / "tools").rglob("*")
                         if path.is_file())
        known += "--version --kokkos- --dslash-unroll --shm-mpi"  # the last two are Grid's
        for page in PAGES:
            for code in inline_code(page):
                for option in re.findall(r"(?<![\w-])--(?:kokkos-|[a-z][a-z-]+)", code):
                    self.assertTrue(re.search(re.escape(option) + "(?![a-z-])", known),
                                    f"{page.name}: {option}")

    def test_source_paths_in_the_text_exist(self):
        named = {(page.name, word) for page in PAGES for code in inline_code(page)
                 for word in code.split() if is_source_path(word)}
        self.assertTrue(named)
        self.assertEqual(sorted(pair for pair in named if not source_exists(pair[1])), [])

    def test_each_page_spells_out_its_methods(self):
        meanings = {"PFE": "partial fraction expansion", "EHN": "Edwards, Heller and Narayanan",
                    "CG": "conjugate gradients", "GCR": "generalised conjugate residuals",
                    "SUMR": "shifted unitary minimal residuals", "HYP": "hypercubic"}
        for page in PAGES:
            text = " ".join(page.read_text().split())
            for short, meaning in meanings.items():
                if first := re.search(rf"\b{short}\b", text):
                    self.assertTrue(meaning.lower() in text[:first.end() + 100].lower(),
                                    f"{page.name}: {short}")

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose_of(page)):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    headings = re.findall("^#+ (.*)", target.read_text().lower(), re.M)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).replace(" ", "-")
                                           for heading in headings], page.name)


if __name__ == "__main__":
    main()
