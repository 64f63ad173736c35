"""The benchmark's verdict, and the tools that read its reports. Nothing here judges a time."""
import json
import math
import os
import re
import resource
import shlex
from datetime import datetime
from pathlib import Path

from program import MPIEXEC, PROGRAM, ROOT, ProgramTest, main, needs_mpi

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

    def test_no_setting_hides_a_fault(self):
        for words in (["--repeats=1"], ["--repeats=1", "--sources=2"]):
            report = self.report("bench", "--lattice=2", "--break-kernel=idle", *words, code=1,
                                 env=LEAN)
            self.assertIn("sign_squared", report["message"])
        for other_operator in ("--kappa=0.1", "--csw=1", "--smear=stout"):
            self.refused("bench", "--problem=tiled", "--size=tiny", "--break-kernel=stored",
                         other_operator, naming="stored answer")
        for fault in ("link", "stored"):
            self.refused("bench", "--lattice=2", "--break-kernel", fault, naming="--problem tiled")
        # With kappa = 0 the links do not enter Q, so no check can see that one is wrong.
        report = self.report("bench", "--problem=tiled", "--size=tiny", "--kappa=0", "--repeats=1",
                             "--break-kernel=link", code=1, env=LEAN)
        self.assertIn("no check of this run could notice", report["message"])
        self.assertFalse(report["valid"] or "fom" in report)

    def test_the_reports_own_rho_is_the_prescribed_kappa(self):
        for rho, is_prescribed in (("1.5961538461538463", True), ("1.596153846", True),
                                   ("1.59615385", False)):
            report = self.report("bench", "--lattice=2", "--rho", rho, env=LEAN)
            self.assertEqual(report["kappa"] == 0.208, is_prescribed)
            self.assertEqual(any("kappa" in why for why in report["nonconforming_because"]),
                             not is_prescribed)

    def test_no_cap_changes_the_share_of_physical_memory(self):
        job = ("bench", "--lattice=2", "--break-kernel=scale")  # The fault ends it early.
        report = self.report(*job, code=1, env=LEAN, ranks=2)
        self.assertEqual(report["memory_cap_bytes"], 3e8)
        physical = report["physical_memory_bytes"]
        self.assertAlmostEqual(report["physical_memory_share"] * physical, report["bytes_per_rank"],
                               delta=1)
        self.assertGreater(report["memory_share"], 2 * report["physical_memory_share"])
        if report["machine"]["device"]:
            return
        node = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
        self.assertEqual(physical, node // report["machine"]["ranks"])

        # A control group of the machine that runs the test may set a cap, but not this variable.
        report = self.report(*job, code=1, env={"MINIOVERLAP_MEMORY_GB": "1e6"})
        other_cap = report["memory_cap_bytes"]
        self.assertTrue(other_cap is None or other_cap < node)
        if "-fsanitize" in report["build"]["flags"]:
            return  # A sanitiser reserves more addresses than any limit allows.
        limit = (other_cap or node) - 4096
        report = self.report(*job, code=1, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_DATA, (limit, limit)))
        self.assertEqual((report["memory_cap_bytes"], report["physical_memory_bytes"]),
                         (limit, node))

    def test_the_default_problem_is_not_that_of_tenders(self):
        for words, is_told in (([], True), (["--problem=quenched"], False)):
            done = self.launch("bench", "--lattice=2", "--json", *words, env=LEAN)
            self.assertEqual("tenders ask for --problem tiled" in done.stderr, is_told)
        self.assertIn("Tenders ask for --problem tiled.\nConforming: ",
                      self.launch("bench", "--lattice=2", env=LEAN).stdout)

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

    def tiled_plan(self, *words):
        """The plan must be one that the program takes when it is given the plan's options."""
        plan = self.report("bench", "--problem=tiled", "--plan", *words)
        again = self.report("bench", "--plan", "--ranks", plan["ranks"], *plan["options"].split())
        self.assertEqual(again["local_dims"], plan["local_dims"])
        return plan

    def test_a_plan_fills_its_share_of_the_memory(self):
        for ranks, gigabytes, *words in ((37888, 128), (8000, 96), (509, 80), (1, 16),
                                         (512, 96, "--rank-grid=1x1x1x512"),
                                         (512, 96, "--rank-grid=512x1x1x1"),
                                         (8, 96, "--stencil=reference", "--csw=1")):
            with self.subTest(ranks=ranks, words=words):
                plan = self.tiled_plan("--ranks", ranks, "--device-memory", gigabytes, *words)
                self.assertEqual(plan["physical_memory_bytes"], gigabytes * 1e9)
                self.assertTrue(0.47 < plan["physical_memory_share"] <= 0.5, plan["local_dims"])
                self.assertIsNone(plan["memory_cap_bytes"])

    def test_a_plan_can_run(self):
        plan = self.tiled_plan("--ranks=1", "--device-memory=1500")
        self.assertTrue(0.99 * 2**26 < math.prod(plan["local_dims"]) <= 2**26)
        self.refused("bench", "--plan", "--lattice=96", naming="at most 2^26 sites")
        # The factor 37 needs a direction to itself.
        plan = self.tiled_plan("--ranks=37888", "--local-lattice=48")
        self.assertIn(37, plan["rank_grid"])
        for local, cause in ((4096, "at most 2^26 sites"), (80, f"; {51**4} ranks would do")):
            self.refused("bench", "--plan", "--ranks=9999991", "--local-lattice", local,
                         naming=cause)

    def test_a_sample_of_millions_of_ranks_gives_their_traffic(self):
        counted, sampled = (
            self.tiled_plan("--ranks", 32**3 * t, f"--rank-grid=32x32x32x{t}", "--ranks-per-node=7")
            for t in (32, 256))
        self.assertAlmostEqual(sampled["off_node_faces"], counted["off_node_faces"], delta=0.01)

    def test_the_manuals_plan_meets_the_advice_of_the_example_rules(self):
        advice = re.search(r"Ask for (\d+)%", (ROOT / "inputs/tender.rules").read_text())[1]
        manual = (ROOT / "docs/procurement.md").read_text().replace("\\\n", "")
        plan = self.report(*re.search(r"minioverlap (bench .*--plan.*)", manual)[1].split())
        # It does so even if the gigabytes that were planned for are binary ones.
        self.assertGreater(100 * plan["physical_memory_share"] / 1.074, int(advice))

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
