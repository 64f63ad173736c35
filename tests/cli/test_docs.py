"""Every command of the manual runs, and its output, options, links and code are real."""
import contextlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from program import MPIEXEC, PROGRAM, ROOT, ProgramTest, main
from slurm import one_node_slurm

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUILD = Path(os.environ["MINIOVERLAP_BUILD_DIR"])
COMMANDS = ("sign compare approx spectrum solve index check propagator reproduce bench".split()
            + ["gauge info", "gauge generate", "gauge convert"])


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)


def first_words(text):
    return {re.sub(r"\d+", "", line.split()[0]) for line in text.splitlines() if line.strip()}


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
    for path in ("tools/setup", "tools/sysroot", "bin/micromamba"):  # a test downloads nothing
        put_script(home / path, "")
    put_script(home / "build/tests/minioverlap_tests",
               f'MINIOVERLAP_HUNT_CASES=400 exec "{BUILD}/tests/minioverlap_tests" "$@"')
    for name in ("cmake_install.cmake", "CPackConfig.cmake", "include"):
        (home / "build" / name).symlink_to(BUILD / name)
    env = {key: value for key, value in os.environ.items() if key != "MINIOVERLAP"}
    return {**env, "HOME": str(home), "PATH": f"{home}/bin:{env['PATH']}", "REAL_PATH": env["PATH"],
            "REAL_PROGRAM": PROGRAM, "OMP_NUM_THREADS": "1"}


class Docs(ProgramTest):
    def run_block(self, kind, text, home, env):
        if re.search(r"^(\w+=\S+ )*reframe ", text, re.M) and not shutil.which("reframe"):
            self.skipTest("ReFrame is not installed")
        if not MPIEXEC and re.search("sbatch|reframe|--ranks", text):
            self.skipTest("built without MPI")
        if "validate.py" in text and (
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
        for page in PAGES:
            home = Path(page.stem).resolve()
            env = copy_project(home)
            printed = None
            for kind, text in blocks(page):
                with self.subTest(page=page.name, block=text):
                    self.assertIn(kind, ("sh", "python", "text", "ini", "cpp", "cmake"))
                    if kind in ("sh", "python"):
                        printed = None
                        printed = self.run_block(kind, text, home, env)
                    elif kind == "text" and printed is not None:
                        self.assertLessEqual(first_words(text) - {"..."}, first_words(printed))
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
        known += "".join(path.read_text() for path in (ROOT / "tools").iterdir() if path.is_file())
        known += "".join(path.read_text() for path in ROOT.glob("tools/minioverlap_tools/**/*.py"))
        known += "--version --kokkos- --dslash-unroll --shm-mpi"  # the last two are Grid's
        for page in PAGES:
            prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
            for code in re.findall("`([^`]+)`", prose):
                for option in re.findall(r"(?<![\w-])--(?:kokkos-|[a-z][a-z-]+)", code):
                    self.assertTrue(re.search(re.escape(option) + "(?![a-z-])", known),
                                    f"{page.name}: {option}")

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
            for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    headings = re.findall("^#+ (.*)", target.read_text().lower(), re.M)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).replace(" ", "-")
                                           for heading in headings], page.name)


if __name__ == "__main__":
    main()
