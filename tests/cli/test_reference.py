"""Results of an independent NumPy calculation on real fields."""
import numpy as np

from program import DATA, ProgramTest, expected, main


def cases(key):
    found = [case for case in expected("reference") if key in case]
    assert found
    return [(case, ("--gauge", DATA / case["gauge"], "--kappa", case["kappa"])) for case in found]


class Reference(ProgramTest):
    def test_sign(self):
        for case, field in cases("sign"):
            for tolerance, ranks in ((1e-4, 1), (1e-10, 2)):
                report = self.report("sign", *field, "--tol", tolerance, "--output=x.npy",
                                     ranks=ranks)
                self.assert_close(np.load("x.npy"), np.load(DATA / case["sign"]),
                                  report["error_bound"])
                self.assertLessEqual(report["error_bound"], tolerance)

    def test_the_main_job(self):
        for case, field in cases("sign_time_slice_0"):
            report = self.report("sign", *field, "--output=x.npy", ranks=2)
            self.assert_close(np.load("x.npy")[0], np.load(DATA / case["sign_time_slice_0"]),
                              report["error_bound"])
            self.assertLessEqual(report["error_bound"], 1e-10)
            self.assertLessEqual(report["matvecs"], 950)
            self.assertLessEqual(report["machine"]["peak_memory_bytes"], 1.5e9)
            self.assert_close(report["ritz_range"], [case["smallest"], case["largest"]], 1e-8)

    def test_eigenvalues(self):
        for case, field in cases("eigenvalues"):
            report = self.report("spectrum", *field, "--modes=12", ranks=2)
            # Where +x and -x are both eigenvalues, either may come first.
            self.assert_close(np.abs(report["eigenvalues"]), np.abs(case["eigenvalues"]), 1e-11)
            self.assert_close(report["eigenvalues"][:8], case["eigenvalues"][:8], 1e-11)
            self.assertAlmostEqual(report["largest"], case["largest"], 9)

    def test_index(self):
        for case, field in cases("index"):
            self.assertEqual(self.report("index", *field, ranks=2)["index"], case["index"])

    def test_solutions(self):
        for case, field in cases("solve"):
            for words in ([], ["--solver=sumr"], ["--solver=cgne"], ["--deflate=8"]):
                report = self.report("solve", *field, "--mass", case["mass"], "--output=x.npy",
                                     *words)
                self.assert_close(np.load("x.npy"), np.load(DATA / case["solve"]),
                                  report["residual_bound"] / case["mass"])

    def test_the_default_solver_needs_an_eighth_of_the_baseline(self):
        words = ("solve", "--gauge", DATA / "gauge/milc_le_b6.0_8x8x8x8.milc", "--mass=0.03")
        baseline = self.report(*words, "--solver=cgne", "--deflate=0", ranks=2)
        self.assertLessEqual(8 * self.report(*words, ranks=2)["matvecs"], baseline["matvecs"])


if __name__ == "__main__":
    main(needs_data=True)
