"""The example own_program, as its author would use it. MINIOVERLAP names that program, and
MINIOVERLAP_CLASHING a copy whose option is called --degree. It needs only Python's own library."""
import csv
import json
import math
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

PROGRAM = shlex.split(os.environ["MINIOVERLAP"])
TINY = ("--lattice=2", "--sweeps=2")
MPIEXEC = os.environ.get("MINIOVERLAP_MPIEXEC")


def launch(*words, program=PROGRAM):
    return subprocess.run([*program, *words], capture_output=True, text=True, timeout=600)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


class OwnProgram(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)

    def report(self, *words, code=0, **how):
        done = launch(*words, "--json", **how)
        self.assertEqual(done.returncode, code, done.stderr)
        return json.loads(done.stdout)

    def test_the_help_describes_the_method_and_its_option(self):
        self.assertRegex(launch("--help").stdout, "binomial +the binomial series")
        for command in ("sign", "compare", "solve", "propagator", "reproduce"):
            text = " ".join(launch(command, "--help").stdout.split())
            self.assertIn("binomial: the binomial series", text)
            self.assertIn("--binomial-scale X", text)

    def test_the_option_is_obeyed_recorded_and_checked(self):
        words = ("sign", *TINY, "--method=binomial", "--tol=1e-4")
        plain = self.report(*words)
        self.assertEqual((plain["certified"], plain["inputs"]["binomial_scale"]), (True, 1.3))
        Path("deck.ini").write_text("binomial-scale = 0.65\n")
        halved = self.report(*words, "--input=deck.ini")
        self.assertEqual((halved["inputs"]["binomial_scale"], halved["warnings"]), (0.65, []))
        self.assertAlmostEqual(halved["degree"] / plain["degree"], 4, delta=0.4)
        refused = launch(*words, "--binomial-scale=2")
        self.assertEqual(refused.returncode, 2)
        self.assertIn("--binomial-scale: it must be from 0.1 to 1.4", refused.stderr)
        self.assertEqual(self.report("sign", *TINY, "--binomial-scale=1")["warnings"],
                         ["--binomial-scale had no effect: it is for binomial"])
        self.assertNotIn("binomial_scale", self.report("sign", *TINY)["inputs"])
        self.assertLessEqual(self.report(*words, "--max-matvecs=300", code=1)["matvecs"], 300)

    def test_an_option_of_the_program_cannot_be_declared(self):
        done = launch("sign", *TINY, program=shlex.split(os.environ["MINIOVERLAP_CLASHING"]))
        self.assertEqual(done.returncode, 2)
        self.assertIn("binomial declares --degree", done.stderr)

    def test_its_bound_is_true_and_its_curve_is_drawn(self):
        program = [MPIEXEC, "-n", "2", *PROGRAM] if MPIEXEC else PROGRAM
        Path("q.mtx").write_text("%%MatrixMarket matrix coordinate real general\n40 40 40\n"
                                 + "".join(f"{i} {i} {(-1) ** i * (i + 5)}e30\n"
                                           for i in range(1, 41)))
        report = self.report("compare", "--matrix=q.mtx", "--source=random", "--output=c.csv",
                             program=program)
        last = report["methods"][-1]
        self.assertEqual((last["method"], last["verified"]), ("binomial", True))
        self.assertIn("binomial polynomial", {row["method"] for row in rows_of("c.csv")})

    def test_the_overlap_operator_takes_it(self):
        words = ("propagator", *TINY, "--mass=0.9", "--tol=1e-2", "--deflate=0")
        self.report(*words, "--output=default.csv")
        self.report(*words, "--output=binomial.csv", "--method=binomial")
        ours, theirs = ([float(row["correlator"]) for row in rows_of(path)]
                        for path in ("binomial.csv", "default.csv"))
        # Each of the two solves may be 1% off, and the correlator is quadratic in them.
        self.assertLess(math.dist(ours, theirs), 0.05 * sum(theirs))
        words = ("solve", *TINY, "--mass=0.5", "--tol=1e-6", "--deflate=0", "--method=binomial")
        fast, slow = self.report(*words), self.report(*words, "--binomial-scale=0.65")
        self.assertTrue(fast["certified"] and slow["certified"])
        self.assertGreater(slow["matvecs"], 2 * fast["matvecs"])

    def test_it_joins_the_papers_table_and_figure(self):
        words = ("--quick", "--lattice=2", "--output-dir=.")
        first = self.report("reproduce", "table3", *words)["table3"]
        self.assertEqual([(run["method"], run["verified"]) for run in first[6::7]],
                         [("binomial", True)] * 5)
        # The built-in rows are resumed, but hers must follow her option.
        second = self.report("reproduce", "table3", *words, "--binomial-scale=1")["table3"]
        self.assertEqual(second[:6], first[:6])
        self.assertGreater(second[6]["matvecs"], 1.5 * first[6]["matvecs"])
        curves = self.report("reproduce", "figure2", *words)["figure2"]
        self.assertEqual(curves[-1]["curve"], "binomial")


if __name__ == "__main__":
    unittest.main()
