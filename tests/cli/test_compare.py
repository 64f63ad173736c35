"""The comparison of methods, and what else a reader of the paper sees of a run."""
import csv
from pathlib import Path

import numpy as np
from program import SMALL, ProgramTest, dense_sign, main

METHODS = ("zolotarev neuberger ehn chebyshev lanczos lanczos-stored borici van-der-vorst "
           "harmonic").split()


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def write_matrix(path, matrix):
    Path(path).write_text(f"%%MatrixMarket matrix array real general\n{len(matrix)} {len(matrix)}\n"
                          + "\n".join(map(repr, matrix.ravel().tolist())) + "\n")


class Compare(ProgramTest):
    def test_errors_are_those_of_a_dense_calculation(self):
        random = np.random.default_rng(5)
        basis = np.linalg.qr(random.normal(size=(150, 150)))[0]
        matrix = basis * (np.linspace(0.2, 2, 150) * random.choice((-1, 1), 150)) @ basis.T
        matrix = (matrix + matrix.T) / 2
        write_matrix("q.mtx", matrix)
        source = 1e5 * random.normal(size=150)
        np.save("v.npy", source)
        words = ("--matrix=q.mtx", "--source=v.npy", "--tol=1e-5")
        runs = self.report("compare", *words)["methods"]
        self.assertEqual([run["method"] for run in runs], METHODS)
        for run in runs:
            alone = self.report("sign", *words, "--method", run["method"], "--output=x.npy")
            error = np.linalg.norm(np.load("x.npy") - dense_sign(matrix, source))
            self.assertAlmostEqual(run["error"], error / np.linalg.norm(source), delta=1e-10)
            self.assertEqual(run["verified"], alone["certified"] or None)
            self.assertEqual(run["matvecs"] - run["check_matvecs"],
                             alone["matvecs"] - alone["check_matvecs"])

    def test_curves(self):
        names = ["harmonic", "borici", "zolotarev"]
        report = self.report("compare", *SMALL, "--methods", "Harmonic, borici,zolotarev",
                             "--tol=1e-6", "--output=c.csv", ranks=2)
        self.assertEqual([run["method"] for run in report["methods"]], names)
        rows = rows_of("c.csv")
        optimal = {row["matvecs"]: float(row["error"]) for row in rows
                   if row["method"] == "optimal polynomial"}
        for run in report["methods"]:
            own = [row for row in rows if row["method"] == run["method"]]
            self.assertEqual([float(row["tolerance"]) for row in own],
                             [float(f"1e-{digits}") for digits in range(1, 7)])
            self.assertEqual(float(own[-1]["error"]), run["error"])
            self.assertGreater(float(own[0]["error"]), optimal[own[0]["matvecs"]])
        self.assertNotEqual(report["methods"][0]["error"], report["methods"][1]["error"])
        self.tool("plot.py", "compare", "c.csv")
        self.assert_plot("c.png")

    def test_matrices_at_the_edge(self):
        for diagonal in ([1.], [2., 2., -2.], 1e200 * np.arange(-10.5, 20), [1e-7, -1, 2, 3]):
            with self.subTest(diagonal):
                write_matrix('a,"b".mtx', np.diag(diagonal))
                report = self.report("compare", '--matrix=a,"b".mtx', "--source=random",
                                     "--tol=1e-4", "--max-matvecs=2000", "--output=c.csv",
                                     "--methods=zolotarev,chebyshev,lanczos,harmonic")
                self.assertTrue(report["methods"][0]["verified"])
                self.assertIn('a,"b".mtx', rows_of("c.csv")[0]["problem"])
        self.tool("plot.py", "compare", "c.csv")

    def test_what_cannot_be_compared(self):
        self.refused("compare", *SMALL, "--methods=lanczos,zolotarov", naming="'zolotarev'")
        write_matrix("q.mtx", np.diag([1., 0, -2]))
        self.assertIn("singular", self.report("compare", "--matrix=q.mtx", code=1)["message"])
        np.save("zero.npy", np.zeros(3))
        self.refused("compare", "--matrix=q.mtx", "--source=zero.npy", naming="source is zero")
        words = ("compare", *SMALL, "--methods=zolotarev,lanczos", "--tol=1e-4")
        limit = self.report(*words)["methods"][0]["matvecs"] + 10
        report = self.report(*words, "--max-matvecs", limit)
        self.assertEqual([run["error"] is None for run in report["methods"]], [False, True])
        self.assertIn("lanczos has no answer", str(report["warnings"]))
        self.report(*words, "--max-matvecs=4", code=1)

    def test_each_option_is_obeyed_or_warned_of(self):
        options = {"--shift-window=4": METHODS[:3], "--stopping=first-residual": METHODS[:3],
                   "--no-removal": METHODS[:3], "--double-only": METHODS[:3],
                   "--batch=2": METHODS[:3], "--reorthogonalise": METHODS[6:]}
        for method in METHODS:
            report = self.report("sign", *SMALL, "--tol=1e-2", "--source=random", "--sources=2",
                                 "--method", method, *options)
            self.assertCountEqual(
                [text.split()[0] for text in report["warnings"] if "no effect" in text],
                [word.split("=")[0] for word, users in options.items() if method not in users])

    def test_a_history_marks_its_set_up(self):
        for words in (["--method=chebyshev"], ["--method=neuberger"], ["--method=lanczos"],
                      ["--method=chebyshev", "--interval=0.01,3"]):
            report = self.report("sign", *SMALL, *words, "--history=h.csv")
            rows = rows_of("h.csv")
            end = report["setup_matvecs"]
            if len(words) > 1:  # the first pass of the check, which the second repeats
                end = (report["check_matvecs"] + 1) // 2
            self.assertEqual([row["stage"] for row in rows],
                             ["setup" if int(row["matvecs"]) <= end else "sign" for row in rows])

    def test_a_text_report_begins_with_the_answer(self):
        tiny = ("--lattice=2", "--sweeps=2")
        for words, first in ((("sign", *tiny), "certified"), (("solve", *tiny), "certified"),
                             (("propagator", *tiny, "--mass=0.9", "--tol=0.1"), "certified"),
                             (("check", *tiny), "valid"), (("index", *tiny), "index"),
                             (("spectrum", *tiny), "smallest"), (("compare", *tiny), "The methods"),
                             (("approx", "--interval=1,2"), "poles"),
                             (("reproduce", "table1"), "Table 1")):
            text = self.launch(*words).stdout
            self.assertTrue(text.startswith(first), text)
            self.assertEqual("\nkappa " in text, "--lattice=2" in words)


if __name__ == "__main__":
    main()
