"""minioverlap-bench, from outside."""
import json
import os
import subprocess
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MPIEXEC = os.environ.get("MINIOVERLAP_MPIEXEC")


def run(*words, ranks=1):
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    return subprocess.run([*launcher, os.environ["MINIOVERLAP_BENCH"], *map(str, words)],
                          text=True, capture_output=True,
                          env={**os.environ, "OMP_NUM_THREADS": "1"})


class MiniApp(unittest.TestCase):
    def report(self, *words, ranks=1, code=0):
        done = run(*words, "--json", "--quiet", ranks=ranks)
        self.assertEqual(done.returncode, code, done.stderr)
        return json.loads(done.stdout)

    def test_the_default_problem_does_the_expected_work(self):
        report = self.report("--size", "tiny", ranks=2 if MPIEXEC else 1)
        expected = json.loads((ROOT / "inputs/expected/tiled_tiny.json").read_text())
        self.assertEqual((report["problem"], report["valid"]), ("tiled", True))
        self.assertAlmostEqual(report["plaquette"], expected["plaquette"], 8)
        self.assertAlmostEqual(report["matvecs"] / expected["matvecs"], 1, delta=0.01)

    def test_both_stencils_pass_every_check(self):
        words = ("--problem=quenched", "--lattice=4x2x4x6", "--csw=1.2", "--repeats=1")
        tuned, reference = (self.report(*words, "--stencil", name, ranks=2 if MPIEXEC else 1)
                            for name in ("tuned", "reference"))
        self.assertEqual((tuned["stencil"], reference["stencil"]), ("tuned", "reference"))
        self.assertAlmostEqual(tuned["matvecs"] / reference["matvecs"], 1, delta=0.02)

    def test_a_fault_is_noticed(self):
        report = self.report("--problem=quenched", "--lattice=2", "--break-kernel=negated", code=1)
        self.assertIn("positivity", report["message"])

    def test_help_and_bad_input(self):
        self.assertIn("Usage: minioverlap-bench [OPTIONS]", run("--help").stdout)
        self.assertEqual(run("--smear", "hyp").returncode, 2)


if __name__ == "__main__":
    unittest.main()
