"""What the tests of the build system share. They configure, and compile at most a few lines."""
import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["MINIOVERLAP_BUILD_DIR"])


def cached(name, build=BUILD):
    found = re.search(rf"^{name}:\w+=(.*)", (Path(build) / "CMakeCache.txt").read_text(), re.M)
    return found[1] if found else ""


def run(*command, **variables):
    """Standard error joins the output, in which CMake's breaking of lines is undone."""
    done = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE, text=True,
                          stderr=subprocess.STDOUT, env={**os.environ, **variables}, timeout=300)
    done.stdout = re.sub(r"\n?  +", " ", done.stdout)
    return done


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def script(path, text):
    write(path, f"#!/bin/sh\n{text}\n")
    Path(path).chmod(0o755)


def configure(source, *options, **variables):
    """Into ./build, with the compiler and the Kokkos of the build under test."""
    same = [f"-D{name}={cached(name)}" for name in ("CMAKE_CXX_COMPILER", "Kokkos_DIR")]
    return run(cached("CMAKE_COMMAND"), "-S", source, "-B", "build", *same,
               "-DMINIOVERLAP_TESTS=OFF", "-DMINIOVERLAP_MPI=OFF",
               "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", *options, **variables)


def flags_for(file_name):
    commands = json.loads(Path("build/compile_commands.json").read_text())
    return next(entry["command"] for entry in commands if entry["file"].endswith(file_name)).split()


class InEmptyFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)

    def succeeds(self, done):
        self.assertEqual(done.returncode, 0, done.stdout)
        return done.stdout

    def fails(self, done, *words):
        self.assertNotEqual(done.returncode, 0, done.stdout)
        for part in words:
            self.assertIn(part, done.stdout)


def main():
    result = unittest.main(exit=False).result
    if not result.wasSuccessful():
        sys.exit(1)
    sys.exit(77 if len(result.skipped) >= result.testsRun else 0)
