"""Public Matrix Market files."""
from pathlib import Path

import numpy as np

from program import DATA, ProgramTest, dense_sign, expected, main


def matrices(part):
    found = sorted((DATA / "matrices").glob(f"*{part}*"))
    assert found
    return found


def read_dense(path):
    lines = path.read_text().splitlines()
    rows = [line.split() for line in lines if line.strip() and not line.startswith("%")]
    a = np.zeros((int(rows[0][0]),) * 2, complex)
    for i, j, *parts in rows[1:]:
        a[int(j) - 1, int(i) - 1] = complex(*map(float, parts)).conjugate()
        a[int(i) - 1, int(j) - 1] = complex(*map(float, parts))
    return a


class Matrices(ProgramTest):
    def test_indefinite_ones_give_the_dense_result(self):
        for path in matrices("ntpoly") + matrices("elses"):
            a = read_dense(path)
            exact = dense_sign(a, np.eye(len(a))[0])
            for method in ("zolotarev", "neuberger", "ehn", "chebyshev", "lanczos", "harmonic"):
                with self.subTest((path.name, method)):
                    report = self.report("sign", "--matrix", path, "--method", method,
                                         "--output=x.npy")
                    self.assert_close(np.load("x.npy"), exact, report["error_bound"] or 1e-10)

    def test_singular_ones_are_not_certified(self):
        for path in matrices("singular"):
            for source in ("point", "random"):
                report = self.report("sign", "--matrix", path, "--source", source,
                                     "--max-matvecs=2000", code=1)
                self.assertIn("singular", report["message"])

    def test_others_are_refused_by_name(self):
        for path in matrices("not_herm") + matrices("qcd"):
            self.refused("sign", "--matrix", path, naming=[path, "not Hermitian"])

    def test_taking_the_hermitian_part_is_said(self):
        for excess in (0, 9e-14):
            a = np.diag([1] + [1e-3, -1e-3] * 100) + np.triu(np.full((201, 201), excess), 1)
            Path("a.mtx").write_text("%%MatrixMarket matrix array real general\n201 201\n"
                                     + "".join(f"{x:.17g}\n" for x in a.T.flat))
            report = self.report("sign", "--matrix=a.mtx")
            change = np.linalg.norm((a - a.T) / 2, 2)
            self.assertTrue(change <= report["hermitian_change"] <= 2 * change)
            self.assertEqual(["Hermitian part" in text for text in report["warnings"]],
                             [True] if excess else [])

    def test_the_hopping_term(self):
        case = next(case for case in expected("matrices") if "qcd" in case["file"])
        values = case["values"]["Q"]["kappa=0.2"]
        report = self.report("spectrum", "--matrix", *matrices("qcd"), "--hopping", "--kappa=0.2",
                             "--modes=0")
        self.assertAlmostEqual(report["smallest"], abs(values["four_nearest_zero"][0]), 9)
        self.assertAlmostEqual(report["largest"], values["max_abs_eig"], 9)


if __name__ == "__main__":
    main(needs_data=True)
