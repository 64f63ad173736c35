"""What the tests of the program share."""
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ["MINIOVERLAP"]
MPIEXEC = os.environ.get("MINIOVERLAP_MPIEXEC")
DATA = Path(os.environ.get("MINIOVERLAP_DATA_DIR") or "")
SMALL = ("--lattice", "2x4x2x6", "--sweeps", "5")
SMALL_SHAPE = (6, 2, 4, 2, 4, 3)

needs_mpi = unittest.skipUnless(MPIEXEC, "built without MPI")


def main(needs_data=False):
    if needs_data and DATA == Path(""):
        print("skipped: MINIOVERLAP_DATA_DIR is not set")
        sys.exit(77)
    # ctest sees only the exit code, for which 77 means skipped.
    result = unittest.main(exit=False).result
    for test, reason in result.skipped:
        print(f"skipped: {test}: {reason}")
    if not result.wasSuccessful():
        sys.exit(1)
    whole_tests = [test for test, _ in result.skipped if not hasattr(test, "test_case")]
    sys.exit(77 if len(whole_tests) >= result.testsRun else 0)


def expected(folder):
    return json.loads((DATA / folder / "expected.json").read_text())


def dense_sign(matrix, vector):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ (np.sign(values) * (vectors.conj().T @ vector))


class ProgramTest(unittest.TestCase):
    """Each test runs in an empty folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)
        # Open MPI may fail to start while another test's process removes a folder that they share.
        session = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.addCleanup(session.cleanup)
        os.environ["OMPI_MCA_orte_tmpdir_base"] = session.name

    def launch(self, *words, ranks=1, env=None, **how):
        command = [PROGRAM, *map(str, words)]
        env = {**os.environ, **(env or {})}
        if ranks > 1 and MPIEXEC:
            command = [MPIEXEC, "-n", str(ranks), *command]
            env["OMP_NUM_THREADS"] = "1"
        return subprocess.run(command, capture_output=True, text=True, errors="replace", env=env,
                              timeout=600, **how)

    @contextlib.contextmanager
    def started(self, *words):
        """A run whose standard error can be read as it goes. It is killed afterwards."""
        with subprocess.Popen([PROGRAM, *words], stderr=subprocess.PIPE, text=True) as run:
            try:
                yield run
            finally:
                run.kill()

    def report(self, *words, code=0, **how):
        done = self.launch(*words, "--json", **how)
        self.assertEqual(done.returncode, code, done.stderr)
        return json.loads(done.stdout)

    def refused(self, *words, naming, **how):
        """Exit code 2, no report, and one line that has every word of `naming`."""
        done = self.launch(*words, **how)
        self.assertEqual((done.returncode, done.stdout), (2, ""), done.stderr)
        lines = done.stderr.splitlines()
        if how.get("ranks", 1) > 1:
            lines = [line for line in lines if line.startswith("minioverlap: error")]
        self.assertEqual(len(lines), 1, done.stderr)
        for part in [naming] if isinstance(naming, str) else naming:
            self.assertIn(str(part), lines[0])

    def tool(self, name, *words, code=0):
        done = subprocess.run([sys.executable, ROOT / "tools" / name, *map(str, words)],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, code, done.stderr)
        self.assertNotIn("Traceback", done.stderr)
        return done.stdout

    def assert_close(self, actual, wanted, allowed):
        self.assertEqual(np.shape(actual), np.shape(wanted))
        self.assertLessEqual(np.linalg.norm(np.subtract(actual, wanted)), allowed)

    def assert_plot(self, path):
        self.assertEqual(Path(path).read_bytes()[:4], b"\x89PNG")
