"""The options of `bench` that an assessment rests on: --peak-flops and --only."""
from pathlib import Path

from program import ProgramTest, main

STENCIL = ("bench", "--lattice=4", "--only=stencil")


class KernelsAlone(ProgramTest):
    def test_the_chains_of_the_peak_give_their_closed_form(self):
        report = self.report(*STENCIL, "--peak-flops", ranks=2)
        # A rate is null unless every chain ended at the right value.
        self.assertGreater(report["peak_gflops"], 0)
        self.assertGreater(report["peak_single_gflops"], 0)
        self.assertNotIn("no effect", " ".join(report["warnings"]))

    def test_the_stencil_alone_is_checked_and_has_no_figure_of_merit(self):
        report = self.report(*STENCIL, "--report=alone.json")
        self.assertEqual([row["kernel"] for row in report["kernels"]],
                         ["stencil", "stencil_single"])
        self.assertEqual([(row["check"], row["passed"]) for row in report["checks"]],
                         [("free_field", True)])
        self.assertEqual({"fom", "conforming", "peak_gflops"} & report.keys(), set())
        self.assertIsNone(report["kernels"][0]["share_of_triad"])
        whole = self.report("bench", "--lattice=4", "--plan")
        self.assertLess(report["bytes_per_rank"], whole["bytes_per_rank"] / 3)
        self.assertTrue(Path("alone.json").exists())
        self.assertIn("only one kernel", self.tool("validate.py", "alone.json", code=1))

    def test_a_fault_is_noticed_or_refused(self):
        report = self.report(*STENCIL, "--break-kernel=scale", code=1)
        self.assertEqual((report["valid"], "kernels" in report), (False, False))
        self.refused(*STENCIL, "--break-kernel=negated", naming="--only")

    def test_the_triad_alone(self):
        report = self.report("bench", "--lattice=4", "--only=triad",
                             env={"MINIOVERLAP_MEMORY_GB": "0.2"})
        self.assertEqual([row["kernel"] for row in report["kernels"]], ["triad"])
        self.assertTrue(report["triad_shrunk"])


if __name__ == "__main__":
    main()
