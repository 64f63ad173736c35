"""The benchmark's verdict, and the tools that read its reports. Nothing here judges a time."""
import json
import math
import shlex
from datetime import datetime
from pathlib import Path

from program import MPIEXEC, PROGRAM, ProgramTest, main, needs_mpi

KERNELS = "triad stencil stencil_single sparse halo global_sum shift_update sign".split()
LEAN = {"MINIOVERLAP_MEMORY_GB": "0.3"}  # shrinks the triad, which saves time


class Bench(ProgramTest):
    def test_stable_lines(self):
        done = self.launch("bench", "--lattice=3x4x5x2")
        self.assertRegex(done.stdout, r"\nConforming: (yes|no \(this is a debug build\))\n"
                                      r"Verification: PASSED\nFOM: \d\.\d+e\+\d+ sites/s\n$")

    def test_a_broken_kernel_earns_no_figure(self):
        quenched = ("--lattice=4x2x2x4",)
        tiled = ("--problem=tiled", "--size=tiny", "--kappa=0.1")
        for fault, check, problem in (
                ("scale", "free_field", quenched), ("asymmetry", "hermiticity", quenched),
                ("nan", "hermiticity", quenched), ("rounding", "rounding", quenched),
                ("single-rounding", "rounding_single", quenched), ("norm", "norm_bound", quenched),
                ("sparse", "sparse_matrix", quenched), ("identity", "positivity", quenched),
                ("negated", "positivity", quenched), ("idle", "sign_squared", quenched),
                ("link", "known_answer", tiled), ("stored", "stored_answer", tiled[:2])):
            with self.subTest(fault):
                report = self.report("bench", *problem, "--break-kernel", fault, code=1, env=LEAN)
                self.assertFalse(report["valid"] or report["conforming"] or "fom" in report)
                failed = [row["check"] for row in report["checks"] if not row["passed"]]
                self.assertIn(check, failed)
                self.assertTrue(len(failed) == 1 or fault in ("asymmetry", "nan"), failed)
        done = self.launch("bench", "--lattice=4", "--break-kernel=scale")
        self.assertTrue(done.stdout.endswith("Verification: FAILED\n"))
        self.assertNotIn("fom", done.stdout.lower())

    def test_other_work_does_not_conform(self):
        report = self.report("bench", "--lattice=4x2x2x4", "--kappa=0.1", "--csw=1", "--repeats=1",
                             "--smear=stout", "--sources=2", "--self-halo=t", env=LEAN, ranks=2)
        self.assertTrue(report["valid"] and not report["conforming"])
        for word in ("kappa", "csw", "smeared", "sources", "evaluations", "self-halo"):
            self.assertEqual(sum(word in why for why in report["nonconforming_because"]), 1, word)
        self.assertTrue(report["triad_shrunk"])
        self.assertEqual({row["share_of_triad"] for row in report["kernels"]}, {None})

    def test_the_record_of_a_run(self):
        done = self.launch("bench", "--lattice=2", "--repeats=1", "--min-seconds=0.2",
                           "--report=run.json", env={**LEAN, "SLURM_JOB_ID": "42"})
        self.assertIn("Verification: PASSED", done.stdout)
        report = json.loads(Path("run.json").read_text())
        seconds = report["evaluation_seconds"]
        self.assertTrue(sum(seconds[:-1]) < 0.2 <= sum(seconds))
        self.assertEqual((report["job_id"], report["evaluations"]), ("42", len(seconds)))
        started, ended = (datetime.strptime(report[key], "%Y-%m-%dT%H:%M:%S.%fZ")
                          for key in ("started", "ended"))
        self.assertGreaterEqual((ended - started).total_seconds(), sum(seconds))
        plan = self.report("bench", "--lattice=2", "--plan")
        self.assertEqual(plan["bytes_per_rank"], report["bytes_per_rank"])
        self.refused("bench", "--report=missing/run.json", naming="missing/run.json")

    def test_plans(self):
        job = ("bench", "--problem=tiled", "--plan", "--ranks=8000", "--ranks-per-node=4")
        plan = self.report(*job)
        self.assertEqual((plan["nodes"], math.prod(plan["rank_grid"])), (2000, 8000))
        self.assertEqual(plan["dims"], [16 * ranks for ranks in plan["rank_grid"]])
        self.assertEqual((plan["halo_messages"], plan["halo_bytes"]), (8, 8 * 16**3 * 96))
        self.assertNotIn("valid", plan)

        plan = self.report(*job, "--device-memory=96", "--memory-share=0.6")
        self.assertTrue(0.45 * 96e9 < plan["bytes_per_rank"] <= 0.6 * 96e9)
        again = self.report("bench", "--plan", "--ranks=8000", *plan["options"].split())
        self.assertEqual(again["bytes_per_rank"], plan["bytes_per_rank"])
        huge = self.report("bench", "--plan", "--ranks=100000", "--lattice=800")
        self.assertEqual(math.prod(huge["rank_grid"]), 100000)
        self.refused(*job, "--device-memory=0.01", naming="one tile")
        self.refused("bench", "--ranks=2", naming="needs --plan")

    def test_a_refusal_names_what_would_work(self):
        plan = ("bench", "--plan", "--ranks=5", "--size=small")
        self.refused(*plan, naming=("5 ranks do not divide", "4 or 8 ranks", "16x16x16x20"))
        self.refused(*plan, "--problem=tiled", naming=("4 or 8 ranks", "16x16x16x40"))
        self.refused("bench", "--problem=tiled", "--lattice=10", naming="8x8x8x8 would do")
        self.refused("bench", "--plan", "--ranks=997", naming="996 ranks would do")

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
