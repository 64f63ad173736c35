"""Several masses and sources, propagator files, and checkpoints."""
import re
import shutil
import signal
import time
from pathlib import Path

import numpy as np

from program import SMALL, SMALL_SHAPE, ProgramTest, main

TINY = ("--lattice=2x2x2x4", "--sweeps=5")
TINY_SHAPE = (4, 2, 2, 2, 4, 3)


def column(rows, key="correlator"):
    return np.array([row[key] for row in rows])


class Solves(ProgramTest):
    def test_masses_and_sources_have_their_own_axes_and_bounds(self):
        sources = np.random.default_rng(1).normal(size=(2, *SMALL_SHAPE))
        np.save("b.npy", sources)
        masses = [0.3, 0.05, 0.1]
        report = self.report("solve", *SMALL, "--source=b.npy", "--mass=0.3,0.05, .1",
                             "--output=x.npy", ranks=2)
        x = np.load("x.npy")
        self.assertEqual(x.shape, (3, 2, *SMALL_SHAPE))
        np.save("flat.npy", x.reshape(6, *SMALL_SHAPE))
        self.report("sign", *SMALL, "--source=flat.npy", "--tol=1e-12", "--output=s.npy")
        unitary = np.roll(np.load("s.npy").reshape(x.shape), 2, axis=-2)
        self.assertEqual([row["mass"] for row in report["masses"]], masses)
        for i, (mass, row) in enumerate(zip(masses, report["masses"])):
            for j, bound in enumerate(row["residual_bounds"]):
                self.assert_close(((1 + mass) * x[i, j] + (1 - mass) * unitary[i, j]) / 2,
                                  sources[j], bound * np.linalg.norm(sources[j]))
            self.assertEqual(row["residual_bound"], max(row["residual_bounds"]))
        self.assertEqual(report["residual_bound"], max(report["residual_bounds"]))
        self.assertLessEqual(report["residual_bound"], 1e-8)

    def test_one_mass_and_one_source_keep_their_shape(self):
        report = self.report("solve", *TINY, "--output=x.npy")
        self.assertEqual(np.load("x.npy").shape, TINY_SHAPE)
        self.assertFalse({"masses", "residual_bounds"} & set(report))
        self.assertEqual((report["inputs"]["mass"], report["deflated_modes"]), (0.1, 0))

    def test_a_decimal_comma_is_not_a_list(self):
        for text in ("0,05", "0,5", "0,03,0,05", "0.1,0,2", "3,0e-2"):
            self.refused("solve", *TINY, "--mass", text, naming=["--mass", "decimal comma"])
        for text in ("0.1,", "0.1,,0.2", "0.1,1.5"):
            self.refused("propagator", *TINY, "--mass", text, naming="--mass")
        self.assertEqual(self.report("solve", *TINY, "--mass=0,0.5")["inputs"]["mass"], [0, 0.5])

    def test_a_failure_quotes_the_bound_that_failed(self):
        report = self.report("solve", *TINY, "--max-iterations=3", code=1)
        self.assertIn(f"{report['residual_bound']:.2e}", report["message"])

    def test_the_advised_tolerance_can_be_met(self):
        words = ("propagator", *TINY, "--mass=0.3,0.01")
        message = self.report(*words, "--tol=1e-16", code=1)["message"]
        self.assertIn("mass 0.01", message)
        self.report(*words, "--tol", re.search(r"tolerance of (\S+) can be met", message)[1])

    def test_inexact_modes_are_reported(self):
        for command in ("solve", "check", "index"):
            self.assertEqual(self.report(command, *TINY, "--deflate=4")["deflated_modes"], 4)
        report = self.report("solve", *SMALL, "--deflate=4", "--mode-tol=1e-3")
        self.assertLess(report["deflated_modes"], 4)
        self.assertIn("too inexact", report["warnings"][0])


class Propagators(ProgramTest):
    def test_the_correlators_are_those_of_the_saved_propagator(self):
        for source, ranks in (("point:1,0,1,3", 1), ("wall:3", 2)):
            report = self.report("propagator", *TINY, "--mass=0.4,0.1", "--source", source,
                                 "--save-propagator=p.npy", "--output=p.csv", ranks=ranks)
            contact = np.zeros((4, 2, 2, 2, 4, 4, 3, 3))
            contact[3 if ranks > 1 else (3, 1, 0, 1)] = np.multiply.outer(np.eye(4), np.eye(3))
            for row, inverse in zip(report["masses"], np.load("p.npy"), strict=True):
                for key, field in (("correlator", inverse),
                                   ("subtracted", (inverse - contact) / (1 - row["mass"]))):
                    slices = np.roll((abs(field) ** 2).reshape(4, -1).sum(axis=1), -3)
                    np.testing.assert_allclose(column(row["pion"], key), slices, rtol=1e-12)
            np.save("b.npy", contact[..., 2, :, 1])
            self.report("solve", *TINY, "--source=b.npy", "--output=x.npy")
            self.assert_close(np.load("p.npy")[1, ..., 2, :, 1], np.load("x.npy"), 1e-6)
        self.assertEqual(Path("p.csv").read_text().splitlines()[0], "t,correlator,mass,subtracted")
        np.testing.assert_array_equal(np.loadtxt("p.csv", delimiter=",", skiprows=1)[4:, 3],
                                      column(report["masses"][1]["pion"], "subtracted"))
        self.tool("plot.py", "pion", "p.csv")

    def test_noise_depends_on_nothing_but_the_seed(self):
        self.report("gauge", "generate", *TINY, "--output=f.nersc")
        one, two, other = (
            column(self.report("propagator", "--gauge=f.nersc", "--source=z2:1", "--tol=1e-7",
                               "--mass=0.5", "--seed", seed, "--output=p.csv", ranks=ranks)["pion"])
            for seed, ranks in ((1, 1), (1, 2), (2, 1)))
        np.testing.assert_allclose(one, two, rtol=1e-5)
        self.assertGreater(abs(one / other - 1).max(), 1e-3)
        self.assertEqual(Path("p.csv").read_text().splitlines()[0], "t,correlator,subtracted")

    def test_each_mass_gets_its_own_file(self):
        words = ("propagator", *TINY, "--mass=0.9,0.5", "--tol=1e-3")
        self.report(*words, "--save-propagator=both.npy")
        self.refused(*words, "--save-propagator=m{mass}/p.npy", naming="m0.9/p.npy")
        for mass in (0.9, 0.5):
            Path(f"m{mass}").mkdir()
        for pattern in ("m{mass}/p.npy", "m{mass}/p.npy.{mass}", 199 * "a" + "{mass}.npy"):
            self.report(*words, "--save-propagator", pattern)
            for mass, wanted in zip((0.9, 0.5), np.load("both.npy")):
                self.assert_close(np.load(pattern.format(mass=mass)), wanted, 0.05)

    def test_a_saved_propagator_stays_under_the_memory_cap(self):
        report = self.report("propagator", "--lattice=8", "--sweeps=1", "--smear=hyp", "--rho=1",
                             "--mass=0.9,0.8,0.7,0.6,0.5,0.4", "--tol=0.1", "--deflate=0",
                             "--save-propagator=p.npy",
                             env={"MINIOVERLAP_MEMORY_GB": "0.15"})
        # The cap leaves out the program's code and its libraries.
        idle = self.report("approx", "--interval=1,2")["machine"]["peak_memory_bytes"]
        self.assertLess(report["machine"]["peak_memory_bytes"] - idle, 0.15e9)

    def test_bad_sources_and_names_are_refused(self):
        for source in ("wall:4", "z2:x", "random", "wall:1,2"):
            self.refused("propagator", *TINY, "--source", source, naming="--source")
        self.refused("propagator", *TINY, "--save-propagator=p.txt", naming="--save-propagator")


class Checkpoints(ProgramTest):
    def test_a_killed_run_goes_on_with_other_ranks(self):
        words = ("propagator", "--lattice=4", "--sweeps=5", "--mass=0.05,0.3", "--deflate=4",
                 "--batch=4", "--tol=1e-7")
        whole = self.report(*words)
        with self.started(*words, "--checkpoint=state") as run:
            while run.poll() is None and not Path("state/mass0_source07.checkpoint").exists():
                time.sleep(0.002)
        self.assertNotEqual(run.returncode, 0)
        Path("state/mass1_source00.checkpoint.123.partial").touch()
        rest = self.report(*words, "--checkpoint=state", ranks=2)
        self.assertGreaterEqual(rest["resumed_solves"], 12)
        self.assertLess(rest["matvecs"], 0.7 * whole["matvecs"])
        self.assertEqual((rest["deflated_modes"], list(Path("state").glob("*.partial"))), (4, []))
        again = self.report(*words, "--checkpoint=state")
        self.assertEqual(again["signs"], 0)
        for report in (rest, again):
            for row, wanted in zip(report["masses"], whole["masses"]):
                np.testing.assert_allclose(column(row["pion"]), column(wanted["pion"]), rtol=1e-4)

    def test_one_job_at_a_time_and_nothing_left_behind(self):
        words = ("propagator", *TINY, "--mass=0.05,0.3", "--checkpoint=run",
                 "--output=run/pion.csv", "--save-propagator=p{mass}.npy")
        with self.started(*words) as run:
            while run.poll() is None and not Path("run/mass0_source00.checkpoint").exists():
                time.sleep(0.001)
            run.send_signal(signal.SIGSTOP)
            partial = set(Path().glob("p*.partial"))
            self.refused(*words, naming=["run: ", "another job"], ranks=2)
            self.assertEqual((len(partial), set(Path().glob("p*.partial"))), (2, partial))
        foreign = Path("p0.3.npy.7.123-0.partial")
        foreign.touch()
        self.assertGreater(self.report(*words)["resumed_solves"], 0)
        self.assertEqual(list(Path().rglob("*.partial")), [foreign])
        self.assertTrue(Path("run/pion.csv").exists())

    def test_foreign_or_damaged_state_is_refused(self):
        given = {"--lattice": "2x2x2x4", "--sweeps": 5, "--mass": 0.5, "--tol": 1e-4,
                 "--deflate": 2, "--checkpoint": "state"}

        def words(**changes):
            merged = {**given, **{f"--{key}": value for key, value in changes.items()}}
            return ["propagator", *(f"{key}={value}" for key, value in merged.items())]

        self.report(*words())
        for change, naming in (({"mass": 0.4}, "mass"), ({"kappa": 0.2}, "kappa"),
                               ({"seed": 2}, "gauge_field"), ({"source": "wall:0"}, "source"),
                               ({"smear": "stout"}, "smear"), ({"tol": 1e-5}, "tolerance")):
            self.refused(*words(**change), naming=["problem.checkpoint", "another problem", naming])
        for name in ("problem", "modes", "mass0_source05"):
            path = Path(f"state/{name}.checkpoint")
            whole = path.read_bytes()
            flips = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:]
                     for at in (3, len(whole) - 20, whole.index(b"0.208") + 3)]
            for damaged in (b"", whole[:-9], *flips):
                path.write_bytes(damaged)
                self.refused(*words(), naming=str(path))
            path.write_bytes(whole)
        shutil.copy("state/mass0_source04.checkpoint", "state/mass0_source05.checkpoint")
        self.refused(*words(), naming=["source05", "another solve"], ranks=2)
        self.refused(*words(checkpoint="state/problem.checkpoint"), naming="problem.checkpoint")


if __name__ == "__main__":
    main()
