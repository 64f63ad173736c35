"""The benchmark's verdict, and the tools that read its reports. Nothing here judges a time."""
import json
import shlex
from pathlib import Path

from program import MPIEXEC, PROGRAM, ProgramTest, main, needs_mpi

KERNELS = "triad stencil stencil_single sparse halo global_sum shift_update sign".split()


class Bench(ProgramTest):
    def test_stable_lines(self):
        done = self.launch("bench", "--lattice=3x4x5x2")
        self.assertRegex(done.stdout, r"\nVerification: PASSED\nFOM: \d\.\d+e\+\d+ sites/s\n$")

    def test_a_broken_kernel_earns_no_figure(self):
        for fault, check in (("scale", 0), ("asymmetry", 1), ("nan", 1)):
            report = self.report("bench", "--lattice=4", "--break-kernel", fault, code=1)
            self.assertFalse(report["valid"])
            self.assertFalse(report["checks"][check]["passed"])
            self.assertNotIn("fom", report)
        done = self.launch("bench", "--lattice=4", "--break-kernel=scale")
        self.assertTrue(done.stdout.endswith("Verification: FAILED\n"))
        self.assertNotIn("fom", done.stdout.lower())

    @needs_mpi
    def test_tools(self):
        launcher = f"env OMP_NUM_THREADS=1 {shlex.quote(MPIEXEC)} -n {{ranks}}"
        table = self.tool("scaling.py", "weak", "--lattice=4", "--ranks", 1, 2,
                          "--program", PROGRAM, "--launcher", launcher, "--output-dir=.")
        self.assertIn("4x4x4x8", table)
        self.assert_plot("weak.png")

        report = json.loads(Path("weak-2.json").read_text())
        self.assertEqual([row["kernel"] for row in report["kernels"]], KERNELS)
        self.assertAlmostEqual(report["fom"] * report["kernels"][-1]["median_seconds"], 4**3 * 8)
        self.assertIn("weak-2", self.tool("compare.py", "weak-1.json", "weak-2.json"))
        self.assertIn("stencil", self.tool("roofline.py", "weak-2.json", "--peak-gflops=100"))
        self.assertIn("MODEL", self.tool("project.py", "weak-2.json"))
        for name in ("compare", "roofline", "projection"):
            self.assert_plot(name + ".png")

        self.tool("project.py", "weak-1.json", code=2)
        Path("bad.json").write_text(json.dumps({**report, "valid": False}))
        self.tool("compare.py", "bad.json", code=2)


if __name__ == "__main__":
    main()
