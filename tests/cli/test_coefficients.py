"""--coefficients: PFE/CG with the user's own weights and shifts."""
import json
from pathlib import Path

import numpy as np

from program import ProgramTest, dense_sign, main

TINY = ("--lattice=2x2x2x4", "--sweeps=5")


def write_columns(weights, shifts, line="{w!r} {s!r}\n", head="", encoding="utf-8"):
    text = head + "".join(line.format(w=float(w), s=float(s)) for w, s in zip(weights, shifts))
    Path("c.txt").write_bytes(text.encode(encoding))


def scalar_error(weights, shifts, t):
    t = np.asarray(t, np.longdouble)[:, None]
    return np.abs(1 - (t * np.array(weights) / (t * t + np.array(shifts))).sum(axis=1)).max()


class Coefficients(ProgramTest):
    def setUp(self):
        super().setUp()
        # The moduli of its eigenvalues lie between 10 and 100, so the program has to scale it.
        rng = np.random.default_rng(3)
        basis = np.linalg.qr(rng.normal(size=(30, 30)))[0]
        a = (basis * np.geomspace(10, 100, 30) * (-1.)**np.arange(30)) @ basis.T
        a = (a + a.T) / 2
        Path("a.mtx").write_text("%%MatrixMarket matrix array real general\n30 30\n"
                                 + "".join(f"{x:.17g}\n" for x in a.flat))
        self.exact = dense_sign(a, np.eye(30)[0])
        self.r = self.approx("--interval=10,100", "--tol=1e-9")

    def approx(self, *words):
        report = self.report("approx", *words)
        Path("r.json").write_text(json.dumps(report))
        return report

    def sign(self, file, *words, **how):
        return self.report("sign", "--matrix=a.mtx", "--coefficients", file, "--tol=1e-8",
                           "--output=x.npy", *words, **how)

    def test_the_report_of_approx_gives_the_dense_answer(self):
        for method, ranks in (("zolotarev", 2), ("ehn", 1), ("neuberger", 1)):
            r = self.approx("--interval=10,100", "--tol=1e-9", "--method", method)
            report = self.sign("r.json", ranks=ranks)
            self.assertEqual((report["method"], report["poles"]), ("coefficients", r["poles"]))
            self.assert_close(np.load("x.npy"), self.exact, report["error_bound"])
            self.assertAlmostEqual(report["error_terms"]["approximation"] / r["max_error"], 1,
                                   delta=0.02)

    def test_columns_are_read_however_they_were_saved(self):
        weights, shifts = self.r["weights"], self.r["shifts"]
        for how in ({}, {"line": "{w!r},{s!r}\r\n", "head": "\ufeffWeight,Shift\r\n"},
                    {"line": "{s!r}\t{w!r} ! a pole\n\n", "head": "# tau w\nconstant = 0\n"},
                    {"line": '"{w!r}";"{s!r}";\n', "encoding": "utf-16"}):
            write_columns(weights, shifts, **how)
            read = self.report("approx", "--coefficients=c.txt", "--interval=10,100")
            self.assertEqual((read["weights"], read["shifts"]), (weights, shifts), how)
        write_columns(weights[::-1], shifts[::-1])
        report = self.sign("c.txt")
        self.assert_close(np.load("x.npy"), self.exact, report["error_bound"])

    def test_an_error_between_the_ends_is_found(self):
        # These three poles make a bump at 30, which is far lower at 10 and at 100.
        weights = self.r["weights"] + [-1e-3, 2e-3, -1e-3]
        shifts = self.r["shifts"] + [4000, 4500, 5000]
        write_columns(weights, shifts)
        truth = scalar_error(weights, shifts, np.geomspace(10, 100, 20001))
        self.assertGreater(truth, 1.2 * scalar_error(weights, shifts, [10, 100]))
        found = self.report("approx", "--coefficients=c.txt", "--interval=10,100")["max_error"]
        self.assertTrue(truth <= found <= 1.01 * truth, (truth, found))
        self.assertIn("coefficients have an error", self.sign("c.txt", code=1)["message"])

    def test_what_the_file_claims_is_not_trusted(self):
        r = self.approx("--interval=30,100", "--tol=1e-9")
        Path("r.json").write_text(json.dumps({**r, "interval": [1, 1000], "max_error": 0}))
        for stopping in ("bound", "removal", "first-residual"):
            report = self.sign("r.json", "--stopping", stopping, code=1)
            self.assertIn("on the spectrum, whose moduli reach from 10 to 100", report["message"])
            self.assertLess(report["matvecs"], 1000)

    def test_swapped_columns_and_cancellation_are_named(self):
        write_columns(self.r["shifts"], self.r["weights"])
        self.assertIn("swapped", self.sign("c.txt", code=1)["message"])
        write_columns(self.r["weights"] + [1e9, -1e9], self.r["shifts"] + [900, 900])
        self.assertIn("cancel", self.sign("c.txt", code=1)["message"])

    def test_bad_files_are_refused_by_name(self):
        chebyshev = self.approx("--interval=1,2", "--method=chebyshev")
        for text, cause in (("1 2\n3 -4\n", "not positive"), ("1 0\n", "not positive"),
                            ("1 2\n3\n", "line 2"), ("0,5 1,5\n", "decimal points"),
                            ("nan 1\n", "nan"), ("b a\n1 2\n", "heading"), ("# no\n", "poles"),
                            ('{"weights": [1, 2], "shifts": [1]}', "2 weights but 1 shifts"),
                            ('{"weights": [1], "shifts": [1], "shifts": [2]}', "twice"),
                            ('{"weights": [null], "shifts": [1]}', "not a number"),
                            ('{"weights": [1], "shif', "JSON"),
                            (json.dumps(chebyshev), "Chebyshev")):
            Path("c.txt").write_text(text)
            self.refused("sign", *TINY, "--coefficients=c.txt", naming=["c.txt", cause])
        self.refused("sign", *TINY, "--coefficients=r.json", "--method=ehn", naming="not both")

    def test_compare_adds_a_row(self):
        rows = self.report("compare", "--matrix=a.mtx", "--methods=lanczos", "--tol=1e-8",
                           "--coefficients=r.json")["methods"]
        self.assertEqual([(row["method"], row["verified"]) for row in rows],
                         [("lanczos", True), ("coefficients", True)])

    def test_a_solve_agrees_with_the_default_method(self):
        self.approx("--interval=0.01,2.7", "--tol=1e-11")
        words = ("solve", *TINY, "--mass=0.5", "--tol=1e-7")
        self.report(*words, "--output=x.npy")
        self.report(*words, "--coefficients=r.json", "--output=y.npy")
        self.assert_close(np.load("x.npy"), np.load("y.npy"), 2 * 1e-7 / 0.5)
        self.approx("--interval=0.01,2.7", "--tol=1e-3")
        report = self.report(*words, "--coefficients=r.json", code=1)
        self.assertIn("coefficients have an error", report["message"])


if __name__ == "__main__":
    main()
