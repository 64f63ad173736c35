"""Matrices whose eigenvalues crowd towards zero, against their dense signs."""
from pathlib import Path

import numpy as np

from program import ProgramTest, dense_sign, main


def graded(least, beside=0.0, size=200):
    """The moduli on the diagonal fall geometrically to `least`, and the signs alternate."""
    moduli = np.geomspace(least, 1, size)
    upper = np.diag(beside * moduli[:-1], 1)
    return np.diag(moduli * (-1.)**np.arange(size)) + upper + upper.T


class Conditioning(ProgramTest):
    def sign(self, a, *words, **how):
        entries = [f"{i + 1} {j + 1} {a[i, j]:.17g}\n" for i, j in zip(*np.nonzero(a))]
        Path("a.mtx").write_text("%%MatrixMarket matrix coordinate real general\n"
                                 f"{len(a)} {len(a)} {len(entries)}\n" + "".join(entries))
        self.source = np.random.default_rng(1).normal(size=len(a)) + 0j
        if not a[0].any():
            self.source[0] = 0
        self.source /= np.linalg.norm(self.source)
        np.save("v.npy", self.source)
        return self.report("sign", "--matrix=a.mtx", "--source=v.npy", "--tol=1e-6",
                           "--output=x.npy", *words, **how)

    def assert_certified(self, a, report):
        self.assertTrue(report["certified"])
        # The dense answer has an error of its own, of about the roundoff times the condition.
        self.assert_close(np.load("x.npy"), dense_sign(a, self.source),
                          report["error_bound"] + 1e-16 * np.linalg.cond(a))

    def test_the_singularity_check_uses_the_modes(self):
        a = graded(1e-6)
        report = self.sign(a, "--deflate=150", ranks=2)
        self.assert_certified(a, report)
        self.assertTrue(0 < report["check_matvecs"] < 500, report["check_matvecs"])

    def test_with_every_mode_known_there_is_no_iteration(self):
        a = graded(1e-6, beside=0.3)
        report = self.sign(a, "--deflate=200")
        self.assert_certified(a, report)
        self.assertEqual((report["iterations"], report["check_matvecs"]), (0, 0))

    def test_a_null_vector_among_the_modes_is_still_found(self):
        a = graded(1e-2, size=40)
        a[0, 0] = 0
        for modes in (10, 40):
            self.assertIn("singular", self.sign(a, "--deflate", modes, code=1)["message"])

    def test_a_hopeless_condition_is_named_early(self):
        a = graded(1e-12, beside=0.3)
        report = self.sign(a, code=1)
        self.assertLess(report["matvecs"], 50000)
        named = float(report["message"].split("condition number of about ")[1].split()[0])
        self.assertAlmostEqual(named / np.linalg.cond(a), 1, delta=0.1)
        self.assertIn("the tolerance must be above", report["message"])


if __name__ == "__main__":
    main()
