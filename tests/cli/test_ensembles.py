"""Chains of `gauge generate` that go on from a file, and ensembles."""
from pathlib import Path

from program import ProgramTest, main

START = ("gauge", "generate", "--lattice=2x3x2x4", "--beta=5.8", "--seed=5")


class Ensembles(ProgramTest):
    def test_a_chain_goes_on_from_its_header(self):
        for generator in ("classic", "portable"):
            start = (*START, "--generator", generator)
            whole = self.report(*start, "--sweeps=5")
            for name in ("f.nersc", "f.lime"):
                self.report(*start, "--sweeps=2", "--output", name)
                rest = self.report("gauge", "generate", "--start", name, "--sweeps=3",
                                   "--output=g.nersc", ranks=2)
                self.assertEqual((rest["fingerprint"], rest["total_sweeps"], rest["warnings"]),
                                 (whole["fingerprint"], 5, []), name)

    def test_a_file_without_a_history(self):
        whole = self.report(*START[:2], "--lattice=2", "--seed=5", "--sweeps=3")
        self.report(*START[:2], "--lattice=2", "--seed=5", "--sweeps=2", "--output=f.openqcd")
        words = ("gauge", "generate", "--start=f.openqcd", "--sweeps=1", "--output=g.nersc")
        self.refused(*words, naming=["f.openqcd", "--beta"])
        self.assertIn("used twice", self.report(*words, "--beta=6")["warnings"][0])
        rest = self.report(*words, "--beta=6", "--seed=5", "--first-sweep=2")
        self.assertEqual(rest["fingerprint"], whole["fingerprint"])

    def test_an_ensemble_is_numbered_and_goes_on(self):
        first = self.report(*START, "--sweeps=5", "--every=2", "--output=c.nersc", ranks=2)
        self.assertEqual([(row["sweep"], row["file"]) for row in first["ensemble"]],
                         [(2, "c.2.nersc"), (4, "c.4.nersc"), (5, "c.5.nersc")])
        more = self.report("gauge", "generate", "--start=c.5.nersc", "--sweeps=3", "--every=2",
                           "--output=n{sweep}.lime")
        self.assertEqual([row["file"] for row in more["ensemble"]], ["n6.lime", "n8.lime"])
        for row in first["ensemble"] + more["ensemble"]:
            info = self.report("gauge", "info", row["file"])
            self.assertEqual(int(info["sequence_number"]), row["sweep"])
            self.assertAlmostEqual(info["plaquette"],
                                   self.report(*START, "--sweeps", row["sweep"])["plaquette"], 14)

    def test_uneven_spacing_is_said(self):
        even = self.report(*START, "--sweeps=6", "--every=3", "--output=c.nersc")
        self.assertEqual(even["warnings"], [])
        report = self.report("gauge", "generate", "--start=c.3.nersc", "--sweeps=6", "--every=4",
                             "--output=c.nersc")
        self.assertEqual([row["sweep"] for row in report["ensemble"]], [4, 8, 9])
        self.assertRegex(report["warnings"][0], "uneven.*3 and 4 are 1 apart; sweeps 8 and 9 are")

    def test_the_sweep_may_stand_anywhere_in_the_path(self):
        words = (*START, "--sweeps=2", "--output=s{sweep}/c.lime.{sweep}")
        Path("s2").mkdir()
        self.report(*words)
        self.refused(*words, "--every=1", naming="s1/c.lime.1")
        Path("s1").mkdir()
        self.assertEqual(self.report("gauge", "info", "s2/c.lime.2")["format"], "ildg")
        self.report(*words, "--every=1")
        self.assertEqual(self.report("gauge", "info", "s1/c.lime.1")["sequence_number"], "1")

    def test_idle_options_are_named_before_the_work(self):
        for words, idle in ((START, "--first-sweep=3"),
                            (("propagator", "--lattice=4"), "--smear-steps=2")):
            with self.started(*words, "--sweeps=100000000", "--output=f", idle) as run:
                self.assertIn(idle.split("=")[0] + " had no effect", run.stderr.readline())
        self.assertEqual(self.report(*START, "--sweeps=1", "--output=f", "--first-sweep=3")
                         ["warnings"], ["--first-sweep had no effect"])

    def test_refusals_come_before_any_sweep(self):
        self.report(*START, "--sweeps=1", "--output=c.2.nersc")
        kept = Path("c.2.nersc").read_bytes()
        again = ("gauge", "generate", "--start=c.2.nersc", "--sweeps=2")
        self.refused(*again, "--every=1", "--output=c.nersc", naming="would be lost")
        self.refused(*again, "--output=c.2.nersc", naming="same file")
        self.refused(*again, "--every=1", naming="--output")
        self.refused(*again, "--every=0", "--output=d.nersc", naming="--every")
        Path("d.3.nersc").mkdir()
        self.refused(*again, "--every=1", "--output=d.nersc", naming="d.3.nersc")
        Path("d.3.nersc").rmdir()
        self.refused(*again, "--lattice=4", naming="2x3x2x4")
        self.report("gauge", "convert", "c.2.nersc", "--smear=stout", "--output=s.nersc")
        self.refused("gauge", "generate", "--start=s.nersc", naming="smeared")
        self.assertEqual(Path("c.2.nersc").read_bytes(), kept)
        self.assertEqual(sorted(path.name for path in Path().iterdir()), ["c.2.nersc", "s.nersc"])


if __name__ == "__main__":
    main()
