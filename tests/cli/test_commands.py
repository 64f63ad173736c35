"""The interface: help, report keys and exit codes."""
import csv
import re
import shlex
from pathlib import Path

import numpy as np

from program import SMALL, ProgramTest, main, needs_mpi

KEYS = {
    "sign": "method error_bound certified matvecs poles seconds",
    "spectrum": "smallest largest eigenvalues residuals",
    "solve": "residual_bound certified matvecs setup_matvecs seconds",
    "index": "index gap",
    "check": "valid identities",
    "gauge generate": "plaquette",
}


class Commands(ProgramTest):
    def test_version(self):
        self.assertRegex(self.launch("--version").stdout,
                         r"commit \S+, Kokkos \d+\.\d+\.\d+, back end \w+, SIMD width \d+\n$")

    def test_help_has_an_example_that_uses_its_own_options(self):
        commands = re.findall(r"^  ([a-z]+(?: [a-z]+)?)  ", self.launch("--help").stdout, re.M)
        self.assertEqual(len(commands), 13)
        for command in commands:
            text = self.launch(*command.split(), "--help").stdout
            options, example = text.split("Example: minioverlap " + command)
            for word in shlex.split(example):
                if word.startswith("--"):
                    self.assertIn(f"  {word} ", options)

    def test_reports_have_their_keys(self):
        for command, keys in KEYS.items():
            report = self.report(*command.split(), *SMALL)
            for key in keys.split() + ["schema_version", "build", "machine"]:
                self.assertIsNotNone(report[key], key)
            self.assertEqual(report["inputs"]["lattice"], "2x4x2x6")
            self.assertEqual(report["inputs"]["beta"], 6.0)

    def test_an_estimate_is_not_a_certificate(self):
        report = self.report("sign", *SMALL, "--method", "harmonic")
        self.assertEqual((report["certified"], report["error_bound"]), (False, None))
        self.assertLessEqual(report["error_estimate"], 1e-10)

    def test_a_failure_names_its_cause_and_keeps_the_earlier_output(self):
        Path("x.npy").write_text("earlier")
        for words, cause in ((("--tol", "1e-17"), "rounding"), (("--interval", "1,2"), "interval")):
            report = self.report("sign", *SMALL, *words, "--output", "x.npy", code=1)
            self.assertFalse(report["certified"])
            self.assertIn(cause, report["message"])
        self.assertEqual(Path("x.npy").read_text(), "earlier")

    def test_an_option_without_effect_is_pointed_out(self):
        self.assertIn("--source", self.report("index", *SMALL, "--source", "random")["warnings"][0])

    def test_history(self):
        report = self.report("sign", *SMALL, "--history", "h.csv")
        rows = list(csv.DictReader(Path("h.csv").read_text().splitlines()))
        self.assertEqual(len(rows), report["iterations"])
        self.assertAlmostEqual(float(rows[-1]["bound"]) / report["error_bound"], 1, 3)
        self.tool("plot.py", "history", "h.csv")
        self.assert_plot("h.png")

    def test_approx_prints_coefficients_that_have_the_stated_error(self):
        t = np.geomspace(0.02, 2.5, 20001)
        for method in ("zolotarev", "neuberger", "ehn", "chebyshev"):
            r = self.report("approx", "--method", method, "--interval", "0.02,2.5", "--tol", "1e-7")
            if method == "chebyshev":
                x = (2 * t**2 - 0.02**2 - 2.5**2) / (2.5**2 - 0.02**2)
                s = np.polynomial.chebyshev.chebval(x, r["coefficients"])
            else:
                s = r["constant"] + sum(w / (t**2 + x) for w, x in zip(r["weights"], r["shifts"]))
            self.assertAlmostEqual(abs(1 - t * s).max() / r["max_error"], 1, 2)
            self.assertLessEqual(r["max_error"], 1e-7)
        self.assertEqual(len(self.report("approx", "--interval=1,9", "--poles=3")["shifts"]), 3)
        self.report("approx", "--interval=1,9", "--tol=1e-30", code=1)

    def test_saved_modes_spare_the_set_up(self):
        found = self.report("spectrum", *SMALL, "--modes=4", "--save-modes=m", "--output=y.npy")
        report = self.report("sign", *SMALL, "--load-modes=m", ranks=2)
        self.assertEqual((report["deflated_modes"], report["setup_matvecs"]), (4, 4))
        np.save("mode.npy", np.load("y.npy")[3])
        self.report("sign", *SMALL, "--source=mode.npy", "--output=x.npy")
        self.assert_close(np.load("x.npy"), np.sign(found["eigenvalues"][3]) * np.load("mode.npy"),
                          1e-9)
        self.refused("sign", *SMALL, "--load-modes=m", "--seed=2", naming="m: ")

    def test_the_shift_window_adapts_to_the_memory(self):
        words = ("sign", "--lattice=8x8x8x16", "--sweeps=0", "--kappa=0.1", "--tol=1e-3")
        roomy = self.report(*words)
        limit = 0.8 * roomy["machine"]["peak_memory_bytes"] / 1e9
        for gigabytes in np.linspace(1.6 * limit, 0.4 * limit, 13):
            tight = self.launch(*words, env={"MINIOVERLAP_MEMORY_GB": str(gigabytes)})
            window = re.search(r"shift_window +(\d+)", tight.stdout)
            if not window or int(window[1]) < roomy["shift_window"]:
                break
        self.assertEqual(tight.returncode, 0, tight.stderr)
        self.assertLess(int(window[1]), roomy["shift_window"])

    @needs_mpi
    def test_results_agree_across_ranks_and_lanes(self):
        for command in ("sign", "solve"):
            words = (command, *SMALL, "--source=random", "--tol=1e-10", "--output=x.npy")
            self.report(*words)
            alone = np.load("x.npy")
            for ranks, lanes in ((1, 1), (2, 0), (3, 2)):
                report = self.report(*words, "--lanes", lanes, ranks=ranks)
                self.assertEqual(report["machine"]["ranks"], ranks)
                self.assert_close(np.load("x.npy"), alone, 1e-11 if command == "sign" else 2e-9)


if __name__ == "__main__":
    main()
