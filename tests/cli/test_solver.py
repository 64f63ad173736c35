"""The solvers and eigensolvers keep to their memory, obey their options and tell how they fare."""
import re
import unittest
from pathlib import Path

import numpy as np

from program import DATA, ProgramTest, main

TINY = ("--lattice=2x2x2x4", "--sweeps=5")
ENDLESS = "--sweeps=100000000"
needs_data = unittest.skipIf(DATA == Path(""), "MINIOVERLAP_DATA_DIR is not set")


def cap(gigabytes):
    return {"MINIOVERLAP_MEMORY_GB": str(gigabytes)}


class Memory(ProgramTest):
    def test_too_many_pairs_are_refused_before_the_field_is_made(self):
        self.refused("spectrum", "--operator=overlap", "--lattice=6", ENDLESS, "--modes=500",
                     env=cap(0.1), naming=["--modes", "GB"])

    def test_the_tables_of_an_eigensolver_count(self):
        # The vectors take 0.06 GB, and the Ritz vectors with their copies more.
        words = ("spectrum", "--lattice=4", "--modes=1000")
        self.refused(*words, ENDLESS, "--operator=overlap", env=cap(0.12), naming="--modes")
        self.refused(*words, "--sweeps=1", env=cap(0.12), naming="1000 modes")

    def test_the_results_of_many_solves_count(self):
        self.refused("solve", "--lattice=2", ENDLESS, "--source=random", "--sources=60000",
                     "--mass=0.1,0.2,0.3", env=cap(0.1), naming="180000 solves")

    def test_eigenvectors_are_written_in_order(self):
        report = self.report("spectrum", *TINY, "--modes=3", "--output=y.npy", ranks=2)
        modes = np.load("y.npy")
        self.assertEqual(modes.shape, (3, 4, 2, 2, 2, 4, 3))
        self.report("sign", *TINY, "--source=y.npy", "--output=s.npy", "--tol=1e-9")
        for mode, image, value in zip(modes, np.load("s.npy"), report["eigenvalues"]):
            self.assert_close(image, np.sign(value) * mode, 1e-8)


class Options(ProgramTest):
    def test_a_resume_obeys_new_options_for_the_modes(self):
        def resumed(*words):
            report = self.report("propagator", *TINY, "--mass=0.5", "--tol=1e-4",
                                 "--checkpoint=state", *words)
            self.assertEqual(report["warnings"], [])
            return report["deflated_modes"], report["setup_matvecs"]

        def assert_searches(count, *words):
            modes, products = resumed(*words)
            self.assertEqual(modes, count)
            self.assertGreater(products, 100)

        assert_searches(4, "--deflate=4", "--mode-tol=1e-4")
        self.assertEqual(resumed(), (4, 4))
        self.assertEqual(resumed("--deflate=2", "--mode-tol=1e-4"), (2, 2))
        self.assertEqual(resumed("--deflate=0"), (0, 0))
        assert_searches(4, "--mode-tol=1e-12")
        self.assertEqual(resumed("--deflate=4"), (4, 4))
        assert_searches(6, "--deflate=6")
        self.assertEqual(resumed(), (6, 6))

    def test_an_idle_option_is_warned_of_before_the_work(self):
        for *words, idle in (("index", "--output=x"), ("index", "--source=random"),
                             ("check", "--mode-tol=1e-6"), ("spectrum", "--deflate=2"),
                             ("spectrum", "--operator=overlap", "--source=random"),
                             ("solve", "--deflate=0", "--mode-tol=1e-6")):
            with self.subTest(idle), self.started(*words, idle, "--lattice=2", ENDLESS) as run:
                self.assertIn(idle.split("=")[0] + " had no effect", run.stderr.readline())

    def test_the_tolerance_of_chosen_modes_is_obeyed(self):
        report = self.report("solve", "--lattice=4", "--sweeps=5", "--solver=sumr", "--mass=0.3",
                             "--mode-tol=1e-11")
        self.assertGreater(report["deflated_modes"], 0)
        self.assertEqual((report["warnings"], report["inputs"]["mode_tol"]), ([], 1e-11))


class Progress(ProgramTest):
    def test_the_index_tells_what_it_knows_and_guesses_no_time(self):
        with self.started("index", "--lattice=12", "--sweeps=1") as run:
            line = next(line for line in run.stderr if line.startswith("index"))
        self.assertTrue(re.fullmatch(r"index: \d+ signs; chirality \+1 has \d+ zero modes, and is "
                                     r"\d+% of the way to ruling out another\n", line), line)

    @needs_data
    def test_a_solve_that_creeps_past_zero_modes_is_noticed(self):
        words = ("solve", "--gauge", DATA / "reference/flux_4x4x4x4.nersc", "--source=random")
        for mass in (1e-4, 3e-4):
            default, sumr = (self.report(*words, f"--mass={mass}", f"--solver={solver}")["matvecs"]
                             for solver in ("gcr", "sumr"))
            self.assertLess(default, 1.5 * sumr)
            self.assertLess(sumr, 20000)


if __name__ == "__main__":
    main()
