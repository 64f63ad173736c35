"""What the program says, so that nothing is silent or misleading."""
import json
import re
from pathlib import Path

from program import SMALL, ProgramTest, main

TINY = ("--lattice=2", "--sweeps=2")


class Messages(ProgramTest):
    def test_kappa_without_a_single_light_quark(self):
        for command in ("solve", "index", "check", "propagator"):
            self.assertIn("1/8 < kappa < 1/4",
                          self.report(command, *TINY, "--kappa=0.1")["warnings"][0])
        self.assertIn("1/4", self.launch("solve", *TINY, "--kappa=0.25").stderr)
        self.assertEqual(self.report("solve", *TINY)["warnings"], [])
        self.assertEqual(self.report("sign", *TINY, "--kappa=0.1")["warnings"], [])

    def test_modes_that_are_loaded_for_nothing(self):
        self.report("spectrum", *TINY, "--save-modes=m")
        for words in (["sign", "--deflate=0"], ["solve", "--deflate=0"], ["spectrum", "--modes=0"]):
            self.assertIn("--load-modes had no effect",
                          self.report(*words, *TINY, "--load-modes=m")["warnings"][0])
        self.refused("spectrum", *TINY, "--load-modes=m", "--modes=0", "--output=y",
                     naming="--modes N")

    def test_the_propagator_explains_its_source(self):
        report = self.report("propagator", *TINY, "--source=point:0,1,0,1,2,1")
        self.assertIn("spin and colour", report["warnings"][0])
        self.assertEqual(report["source_site"], [0, 1, 0, 1])
        done = self.launch("propagator", *TINY, "--source=point:0,1,0,1")
        self.assertIn("t counts from the source, on time slice 1", done.stdout)
        self.assertNotIn("warning", done.stderr)

    def test_only_a_close_name_is_suggested(self):
        self.refused("sign", "--quite", naming="did you mean '--quiet'")
        for words in (["sign", "--verbose"], ["sign", "--method=fast"], ["frobnicate"]):
            done = self.launch(*words)
            self.assertEqual(done.returncode, 2)
            self.assertNotIn("did you mean", done.stderr)

    def test_quiet_leaves_out_the_progress_only(self):
        endless = ("gauge", "generate", "--lattice=4", "--sweeps=100000000")
        with self.started(*endless, "--quiet") as quiet, self.started(*endless) as loud:
            lines = (line for line in loud.stderr if line.startswith("heatbath: sweep"))
            # By its second line, the other run is well past the time for a first.
            next(lines)
            next(lines)
            quiet.kill()
            said = quiet.stderr.read()
        self.assertIn("warning: without --output", said)
        self.assertNotIn("heatbath", said)

    def test_kappa_is_a_number_in_the_report_and_a_plain_string_in_its_inputs(self):
        report = self.report("sign", *TINY, "--kappa=0.2080D0")
        self.assertEqual((report["kappa"], report["inputs"]["kappa"]), (0.208, "0.208"))

    def test_a_log_stands_alone(self):
        self.report("gauge", "generate", *SMALL, "--output=my.field")
        for command in ("sign", "solve", "check"):
            words = self.launch(command, "--gauge=my.field", "--tol=1e-6",
                                "--source=random").stdout.split()
            for fact in ("gauge=my.field", "kappa=0.208", "time_boundary=antiperiodic",
                         "source=random", "seed=1", "tol=1e-06"):
                self.assertIn(fact, words)

    def test_no_control_character_reaches_the_terminal(self):
        name = "J\u00fclich \u20ac\x1b[2J\x7f\x9b1m\rx\nforged"
        self.report("gauge", "generate", *TINY, "--output=f")
        header = b"\nENSEMBLE_ID = a\x1b]0;title\x07\x9b"
        Path(name).write_bytes(re.sub(rb"\nENSEMBLE_ID.*", header, Path("f").read_bytes()))
        for words in (["gauge", "info", name], ["gauge", "info", name + "-missing"],
                      ["gauge", "convert", "f", "--output", name + ".lime", "--format=nersc"],
                      ["compare", "--gauge", name, "--methods=lanczos", "--tol=1e-2"]):
            with self.subTest(words):
                done = self.launch(*words)
                printed = done.stdout + done.stderr
                self.assertIn("J\u00fclich \u20ac?[2J??1m x forged", printed)
                self.assertNotRegex(printed, "[\x00-\x09\x0b-\x1f\x7f-\x9f\ufffd]")
        printed = self.launch("gauge", "info", name, "--json").stdout
        self.assertNotRegex(printed, "[\x1b\x7f-\x9f]")
        self.assertEqual(json.loads(printed)["inputs"]["gauge"], name)

    def test_checksums_keep_their_leading_zeros(self):
        for name, old, new, shown in (
                ("f.nersc", rb"CHECKSUM = \w{8}", b"CHECKSUM = 0000001f", "0000001f"),
                ("f.lime", rb"<suma>\w{8}</suma><sumb>\w{8}",
                 b"<suma>0000001f</suma><sumb>00000002", "0000001f00000002")):
            self.report("gauge", "generate", *TINY, "--output", name)
            Path(name).write_bytes(re.sub(old, new, Path(name).read_bytes()))
            self.refused("gauge", "info", name, naming="states " + shown)

    def test_approx_has_the_range_of_the_library(self):
        for method in ("zolotarev", "chebyshev"):
            report = self.report("approx", "--method", method, "--interval=1e-120,1e-119")
            self.assertLessEqual(report["max_error"], 1e-10)
            self.refused("approx", "--method", method, "--interval=1e-310,1e-309", naming="1e-130")


if __name__ == "__main__":
    main()
