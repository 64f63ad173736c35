"""Low modes on the command line: loaded, hard to find, on unequal ranks, and those of D(0)."""
import json
import os
import subprocess
import unittest
from pathlib import Path

import numpy as np

from program import DATA, MPIEXEC, PROGRAM, SMALL, ProgramTest, main, needs_mpi

FIELD = ("--lattice=2x3x2x6", "--sweeps=10")
needs_data = unittest.skipIf(DATA == Path(""), "MINIOVERLAP_DATA_DIR is not set")


class Spectrum(ProgramTest):
    def test_rough_modes_are_refined_when_they_are_loaded(self):
        truth = self.report("spectrum", *FIELD, "--modes=4")
        self.report("spectrum", *FIELD, "--modes=4", "--mode-tol=0.1", "--save-modes=m")
        refined = self.report("spectrum", *FIELD, "--load-modes=m")
        self.assert_close(refined["eigenvalues"], truth["eigenvalues"], 1e-11)
        self.assertLess(max(refined["residuals"]), 3e-12)

        as_they_are = self.report("sign", *FIELD, "--load-modes=m", "--mode-tol=0.1")
        self.assertEqual(as_they_are["setup_matvecs"], 4)
        report = self.report("sign", *FIELD, "--load-modes=m", "--save-modes=m")
        self.assertEqual(report["deflated_modes"], 4)
        self.assertEqual(self.report("index", *FIELD, "--load-modes=m")["setup_matvecs"], 4)

    def test_moduli_in_geometric_steps(self):
        values = np.geomspace(1e-3, 1, 500) * (-1) ** np.arange(500)
        Path("m.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n500 500 500\n"
                                 + "".join(f"{i} {i} {x:.17g}\n" for i, x in enumerate(values, 1)))
        report = self.report("spectrum", "--matrix=m.mtx", "--modes=4")
        self.assert_close(report["eigenvalues"], values[:4], 1e-14)

    @needs_data
    def test_a_tiny_eigenvalue_with_twelve_copies(self):
        field = DATA / "gauge/ildg_f64_tmlqcd_unit_4x4x4x4.lime"
        report = self.report("spectrum", "--gauge", field, "--kappa=0.1249",
                             "--time-boundary=periodic", "--modes=12")
        self.assert_close(sorted(report["eigenvalues"]), [-0.0008] * 6 + [0.0008] * 6, 1e-12)

    @needs_mpi
    def test_ranks_whose_lapack_rounds_differently(self):
        if "avx2" not in Path("/proc/cpuinfo").read_text():
            self.skipTest("this processor cannot run both of OpenBLAS's kernels")
        words = [PROGRAM, "spectrum", *SMALL, "--modes=12", "--json"]
        done = subprocess.run([MPIEXEC, "-n", "1", "env", "OPENBLAS_CORETYPE=Haswell", *words, ":",
                               "-n", "1", "env", "OPENBLAS_CORETYPE=Nehalem", *words],
                              env={**os.environ, "OMP_NUM_THREADS": "1"}, capture_output=True,
                              text=True, timeout=600)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assert_close(json.loads(done.stdout)["eigenvalues"],
                          self.report(*words[1:-1])["eigenvalues"], 1e-11)

    @needs_data
    def test_the_overlap_spectrum_lies_on_the_circle(self):
        report = self.report("spectrum", "--gauge", DATA / "reference/flux_4x4x4x4.nersc",
                             "--operator=overlap", "--modes=1", "--tol=1e-7", "--output=d.csv")
        self.assertEqual([mode["chirality"] for mode in report["zero_modes"]], [-1, -1])
        self.assertEqual(report["index"], -2)
        rows = np.genfromtxt("d.csv", delimiter=",", names=True)
        values = rows["real"] + 1j * rows["imaginary"]
        self.assert_close(np.abs(values - 0.5), [0.5] * 4, 1e-15)
        self.assert_close(np.abs(values), [0, 0, *report["moduli"] * 2], 1e-15)
        self.tool("plot.py", "circle", "d.csv")
        self.assert_plot("d.png")

    def test_bad_requests_for_the_overlap_spectrum(self):
        words = ("spectrum", "--operator=overlap")
        slow = ("--lattice=2", "--sweeps=100000000")
        self.refused(*words, *slow, "--modes=97", naming="96")
        self.refused(*words, *slow, "--output=x.npy", naming="CSV")
        self.refused(*words, *slow, "--tol=1e-3", naming="tolerance")
        Path("m.mtx").write_text("")
        self.refused(*words, "--matrix=m.mtx", naming="gauge field")
        report = self.report(*words, *SMALL, "--max-iterations=2", code=1)
        self.assertEqual((report["index"], report["moduli"]), (None, []))


if __name__ == "__main__":
    main()
