"""The comparison of methods, and what else a reader of the paper sees of a run."""
import csv
import sys
from pathlib import Path

import numpy as np
from program import ROOT, SMALL, ProgramTest, dense_sign, main
from sign_methods import described_methods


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
        self.assertEqual([run["method"] for run in runs], list(described_methods()))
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
        self.assertEqual([run["failure"] for run in report["methods"]], [None, "iteration_limit"])
        self.assertIn("lanczos has no answer", str(report["warnings"]))
        self.report(*words, "--max-matvecs=4", code=1)

    def test_set_up_is_shown_apart(self):
        words = (*SMALL, "--methods=zolotarev,neuberger,chebyshev", "--tol=1e-4")
        runs = self.report("compare", *words, "--output=plain.csv")["methods"]
        self.assertGreater(runs[1]["matvecs"], 1.8 * runs[0]["matvecs"])
        self.assertAlmostEqual(runs[1]["sign_matvecs"] / runs[0]["sign_matvecs"], 1, delta=0.1)
        self.report("compare", *words, "--output=wide.csv", "--output-costs")
        plain, wide = rows_of("plain.csv"), rows_of("wide.csv")
        columns = "method matvecs error error_bound tolerance problem".split()
        self.assertEqual(plain, [{key: row[key] for key in columns} for row in wide])
        last = {row["method"]: row for row in wide}
        Path("matplotlibrc").write_text("svg.fonttype: none\n")
        self.tool("plot.py", "compare", "plain.csv", "--output=plot.svg")
        plot = Path("plot.svg").read_text()
        for run in runs:
            apart = run["setup_matvecs"] + run["check_matvecs"]
            self.assertEqual(int(last[run["method"]]["setup_matvecs"]), run["setup_matvecs"])
            self.assertEqual(int(last[run["method"] + " without set-up"]["matvecs"]),
                             run["matvecs"] - apart)
            self.assertEqual(f" {run['sign_matvecs']} + {apart}<" in plot, apart > 0)
        self.assertIn("zolotarev (whole runs)", plot)

    def test_a_slow_method_does_not_squeeze_the_plot(self):
        sys.path.insert(0, str(ROOT / "tools"))
        from minioverlap_tools.csv_plots import compare
        for slowest, scale in ((20, "linear"), (2000, "log")):
            figure = compare([dict(method=f"m{cost}", matvecs=str(cost * digits), problem="",
                                   error=f"1e-{digits}", error_bound="", tolerance=f"1e-{digits}")
                              for cost in (10, 12, slowest) for digits in range(1, 11)])
            errors, costs, polynomials = figure.axes
            self.assertEqual((errors.get_xscale(), polynomials.get_xscale()), (scale, scale))
            self.assertLess(costs.get_xlim()[1], 1000)

    def test_deflation_is_stated_and_can_be_set(self):
        write_matrix("q.mtx", np.diag([1, -1e-12]))
        words = ("compare", "--matrix=q.mtx", "--source=random", "--methods=zolotarev,lanczos")
        report = self.report(*words)
        self.assertEqual([run["deflated_modes"] for run in report["methods"]], [2, 2])
        self.assertIn("deflated for zolotarev, lanczos", str(report["warnings"]))
        for run in self.report(*words, "--deflate=0", code=1)["methods"]:
            self.assertEqual((run["deflated_modes"], run["failure"]), (0, "singular"))

        words = ("--lattice=2", "--sweeps=2", "--tol=1e-6", "--deflate=4")
        report = self.report("compare", *words, "--methods=zolotarev,neuberger")
        self.assertEqual(report["warnings"], [])
        for run in report["methods"]:
            alone = self.report("sign", *words, "--method", run["method"])
            for key in ("matvecs", "setup_matvecs", "deflated_modes"):
                self.assertEqual(run[key], alone[key], key)
            self.assertEqual((run["deflated_modes"], run["verified"]), (4, True))

    def test_a_refusal_is_not_called_a_limit(self):
        """This interval is too wide for the Remez iteration."""
        report = self.report("compare", "--lattice=2", "--sweeps=2", "--methods=lanczos,ehn",
                             "--interval=1e-17,3")
        self.assertEqual([run["failure"] for run in report["methods"]], [None, "refused"])

    def test_the_help_says_who_checks_for_singularity(self):
        write_matrix("q.mtx", np.diag(np.linspace(-1, 2, 41)))
        words = ("--matrix=q.mtx", "--source=random", "--tol=1e-3")
        self.assertGreater(self.report("sign", *words)["check_matvecs"], 0)
        run, = self.report("compare", *words, "--methods=zolotarev")["methods"]
        self.assertEqual(run["check_matvecs"], 0)
        self.assertIn("the methods never do", " ".join(self.launch("compare", "-h").stdout.split()))

    def test_a_name_does_not_start_a_formula(self):
        for name in ("=1+2.mtx", "+a.mtx", "-a.mtx", "@a.mtx", "\ta.mtx", "\ra.mtx", "a=.mtx"):
            write_matrix(name, np.diag([1., -2]))
            self.report("compare", f"--matrix={name}", "--methods=lanczos", "--tol=0.1",
                        "--output=c.csv")
            with open("c.csv", newline="") as file:
                cells = {row["problem"] for row in csv.DictReader(file)}
            self.assertEqual(cells, {"'" * (name[0] != "a") + name + ", source point"})

    def test_the_table_fits_a_terminal(self):
        text = self.launch("compare", "--lattice=2", "--sweeps=2").stdout
        self.assertLessEqual(max(map(len, text.partition("reference_bound")[0].splitlines())), 100)
        self.assertRegex(text, r"(\d+) of \1 methods answer, and (\d+) of \2 bounds hold.\n$")

    def test_each_option_is_obeyed_or_warned_of(self):
        """A warning names the methods that obey. It is true if the answer stays the same."""
        options = ["--shift-window=4", "--stopping=first-residual", "--no-removal", "--double-only",
                   "--batch=2", "--reorthogonalise"]
        words = ("sign", *SMALL, "--tol=1e-2", "--source=random", "--sources=2")
        methods = list(described_methods())
        unwarned = {option: list(methods) for option in options}
        named = {}
        for method in methods:
            report = self.report(*words, "--method", method, *options)
            idle = []
            for option in options:
                start = option.split("=")[0] + " had no effect: it is for "
                for text in report["warnings"]:
                    if text.startswith(start):
                        idle.append(option)
                        unwarned[option].remove(method)
                        named[option] = text[len(start):].split(", ")
            self.report(*words, "--method", method, "--batch=2", *idle, "--output=idle.npy")
            self.report(*words, "--method", method, "--batch=2", "--output=plain.npy")
            self.assert_close(np.load("idle.npy"), np.load("plain.npy"), 0)
        self.assertEqual(named, unwarned)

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
