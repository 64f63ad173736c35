"""Several sources, and the settings that a measurement chooses."""
from pathlib import Path

import numpy as np

from program import DATA, SMALL, SMALL_SHAPE, ProgramTest, dense_sign, main


class Sources(ProgramTest):
    def test_each_source_has_its_own_answer_and_bound(self):
        noise = np.random.default_rng(3).normal(size=(2, *SMALL_SHAPE))
        sources = np.stack([noise[0], 0 * noise[0], 1e-200 * noise[1], noise[0], noise[1]])
        np.save("v.npy", np.asfortranarray(sources))
        report = self.report("sign", *SMALL, "--source=v.npy", "--batch=4", "--output=x.npy",
                             "--history=h.csv", ranks=2)
        answers = np.load("x.npy")
        self.assertEqual((answers.shape, report["batch"]), (sources.shape, 3))
        self.assertEqual(report["error_bound"], max(report["error_bounds"]))
        self.assertEqual((report["error_bounds"][1], abs(answers[1]).max()), (0, 0))
        self.assertIn("source", Path("h.csv").read_text().splitlines()[0])
        matvecs = 0
        for alone, copies in ((0, ((0, 1), (3, 1))), (1, ((2, 1e200), (4, 1)))):
            np.save("one.npy", noise[alone])
            one = self.report("sign", *SMALL, "--source=one.npy", "--output=y.npy")
            self.assertNotIn("error_bounds", one)
            matvecs += 2 * one["matvecs"]
            for i, unit in copies:
                allowed = one["error_bound"] + report["error_bounds"][i]
                self.assert_close(unit * answers[i], np.load("y.npy"),
                                  allowed * np.linalg.norm(noise[alone]))
        self.assertAlmostEqual(report["matvecs"] / matvecs, 1, delta=0.1)

    def test_random_sources_differ_and_start_with_the_single_one(self):
        self.report("sign", *SMALL, "--source=random", "--output=one.npy")
        report = self.report("sign", *SMALL, "--source=random", "--sources=3", "--output=x.npy")
        answers = np.load("x.npy")
        self.assertEqual(len(report["error_bounds"]), 3)
        self.assert_close(answers[0], np.load("one.npy"), 2e-10)
        self.assertGreater(np.linalg.norm(answers[1] - answers[2]), 1)
        self.refused("sign", *SMALL, "--sources=3", naming=["--sources", "random"])
        self.refused("sign", *SMALL, "--source=x.npy", "--sources=2", naming="gives 3")
        self.refused("sign", "--lattice=16", "--source=random", "--sources=100000", naming="GB")
        failed = self.report("sign", *SMALL, "--source=x.npy", "--max-matvecs=100", code=1)
        self.assertLessEqual(failed["matvecs"], 100)

    def test_sources_of_a_matrix(self):
        random = np.random.default_rng(4)
        matrix = random.normal(size=(9, 9))
        matrix += matrix.T
        np.savetxt("m.mtx", matrix.ravel(), comments="", fmt="%.17g",
                   header="%%MatrixMarket matrix array real general\n9 9")
        sources = random.normal(size=(9, 9))
        np.save("v.npy", sources)
        self.report("sign", "--matrix=m.mtx", "--source=v.npy", "--output=x.npy")
        for source, answer in zip(sources, np.load("x.npy")):
            self.assert_close(answer, dense_sign(matrix, source), 1e-10 * np.linalg.norm(source))

    def test_the_reported_tuning_repeats_a_run_exactly(self):
        words = ("sign", *SMALL, "--source=random", "--sources=5")
        report = self.report(*words, "--output=x.npy")
        tuning = report["tuning"]
        self.assertGreaterEqual(report["setup_seconds"], tuning["seconds"])
        again = self.report(*words, "--slice-kb", tuning["slice_kb"], "--batch", tuning["batch"],
                            "--output=y.npy")
        self.assertEqual(again["tuning"], {**tuning, "seconds": 0})
        self.assertEqual(Path("x.npy").read_bytes(), Path("y.npy").read_bytes())

    def test_no_bit_of_a_sign_depends_on_the_link_rows(self):
        words = ("sign", *SMALL, "--source=random", "--csw=1", "--self-halo=xt")
        two = self.report(*words, "--link-rows=2", "--output=two.npy")
        self.assertGreater(two["single_matvecs"], 0)
        for options, rows in ((["--link-rows=3"], (3, 3)),
                              (["--link-rows=3", "--single-link-rows=2"], (3, 2))):
            other = self.report(*words, *options, "--output=other.npy")
            tuning = other["tuning"]
            self.assertEqual((tuning["link_rows"], tuning["single_link_rows"]), rows)
            for key in ("matvecs", "single_matvecs", "error_bound"):
                self.assertEqual(other[key], two[key])
            self.assertEqual(Path("other.npy").read_bytes(), Path("two.npy").read_bytes())

    def test_bench(self):
        report = self.report("bench", "--lattice=4x4x2x2", "--sources=3", "--repeats=1")
        rows = {row["kernel"]: row["median_seconds"] for row in report["kernels"]}
        self.assertLessEqual({"stencil_batch", "sign_alone"}, set(rows))
        self.assertAlmostEqual(report["fom"] * rows["sign"], 3 * 64)
        self.assertEqual(len(report["error_bounds"]), 3)

    def test_an_eigenvalue_near_zero(self):
        field = DATA / "reference/flux_4x4x4x4.nersc"
        if not field.exists():
            self.skipTest("MINIOVERLAP_DATA_DIR is not set")
        words = ("sign", "--gauge", field, "--kappa=0.13798", "--source=random")
        asked = self.report(*words, "--deflate=4", "--output=x.npy")
        self.assertEqual((asked["deflated_modes"], asked["warnings"]), (4, []))
        unasked = self.report(*words, "--output=y.npy")
        self.assertGreater(unasked["deflated_modes"], 0)
        self.assert_close(np.load("x.npy"), np.load("y.npy"),
                          asked["error_bound"] + unasked["error_bound"])
        self.assertIn("singular", self.report(*words, "--deflate=0", code=1)["message"])
        poor = self.report("sign", *SMALL, "--deflate=4", "--mode-tol=1e-3", "--source=random")
        self.assertEqual(poor["deflated_modes"] < 4, "not used" in str(poor["warnings"]))


if __name__ == "__main__":
    main()
