"""The batch script under a real Slurm, and the ReFrame test under a real ReFrame."""
import json
import os
import shutil
import subprocess
import unittest
from pathlib import Path

from program import MPIEXEC, PROGRAM, ROOT, ProgramTest, main, needs_mpi
from slurm import one_node_slurm


def run(*command, **variables):
    return subprocess.run(command, env={**os.environ, **variables}, text=True, timeout=600,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def script(path, text):
    Path(path).write_text("#!/bin/sh\n" + text)
    Path(path).chmod(0o755)
    return os.path.abspath(path)


class Harnesses(ProgramTest):
    @needs_mpi
    def test_slurm(self):
        if "Open MPI" not in self.report("approx", "--interval=1,2")["build"]["mpi"]:
            self.skipTest("this Slurm starts ranks through PMIx")
        submit = ("sbatch", "--wait", "--nodes=1", "--ntasks-per-node=2", "--cpus-per-task=1",
                  ROOT / "tools/bench.slurm", "--size=tiny", "--repeats=1")
        with one_node_slurm() as slurm:
            done = run(*submit, **slurm)
            self.assertEqual(done.returncode, 0, done.stdout + Path("slurm-1.out").read_text())
            report = json.loads(Path("bench-1.json").read_text())
            self.assertEqual((report["problem"], report["valid"], report["machine"]["ranks"]),
                             ("tiled", True, 2))
            # Each task of this stand-in is a job of its own.
            lonely = script("lonely", f'exec env -i "{PROGRAM}" approx --interval=1,2 --json')
            self.assertEqual(run(*submit, **slurm, MINIOVERLAP=lonely).returncode, 1)
            self.assertIn("did not form one MPI job", Path("slurm-2.out").read_text())
            self.assertEqual(list(Path().glob("bench-2*")), [])

    @unittest.skipUnless(shutil.which("reframe"), "ReFrame is not installed")
    def test_reframe(self):
        command = ("reframe", "-c", ROOT / "tools/bench_reframe.py", "-r", "--exec-policy=serial",
                   "--report-file=report.json")
        variables = {"HOME": os.getcwd(), "MINIOVERLAP_SIZES": "tiny", "OMP_NUM_THREADS": "1"}
        done = run(*command, **variables, MINIOVERLAP_RANKS="2" if MPIEXEC else "1")
        self.assertEqual(done.returncode, 0, done.stdout)
        (case,) = json.loads(Path("report.json").read_text())["runs"][0]["testcases"]
        figures = {name.split(":")[-1]: row[0] for name, row in case["perfvalues"].items()}
        printed = next(Path("output").rglob("rfm_job.out")).read_text()
        # The table of kernels comes before the settings, which name the stencil too.
        rows = {line.split()[0]: line.split() for line in reversed(printed.splitlines()) if line}
        self.assertEqual(figures, {"fom": float(rows["FOM:"][1]), "triad": float(rows["triad"][5]),
                                   "stencil": float(rows["stencil"][5])})
        broken = script("broken", f'exec "{PROGRAM}" "$@" --break-kernel=scale')
        done = run(*command, **variables, MINIOVERLAP_RANKS="1", MINIOVERLAP=broken)
        self.assertEqual(done.returncode, 1, done.stdout)
        self.assertIn("sanity error", done.stdout)

    def test_slurm_script_adds_only_what_is_missing(self):
        script("srun", 'echo "$*" > words; echo \'"schema_version"\'; exit $CODE')
        Path("plain.ini").write_text("[sign]\nlattice = 4\n[bench]\n# size = tiny\nrepeats = 5\n")
        Path("sized.ini").write_text("[Bench]\r\nLocal_Lattice: 8\r\n", encoding="utf-16")
        Path("quoted.ini").write_text("[gauge info]\nlattice = 4\n[ 'bench' ]\n\t'problem' : x\n")
        Path("other.ini").write_text("; problem = quenched\n[ \"sign\" ]\nproblem = quenched\n")
        shutil.copy(ROOT / "inputs/bench_tiny.ini", ".")
        variables = {"PATH": f"{os.getcwd()}:{os.environ['PATH']}", "SLURM_CPUS_PER_TASK": "1"}
        for words, added in (("", "--problem tiled --size large"),
                             ("--repeats 5", "--problem tiled --size large"),
                             ("--input plain.ini", "--problem tiled --size large"),
                             ("--input=sized.ini", "--problem tiled"),
                             ("--input bench_tiny.ini", ""),
                             ("--input quoted.ini", "--size large"),
                             ("--input other.ini", "--problem tiled --size large"),
                             ("--repeats=5 --size=tiny", "--problem tiled"),
                             ("--local-lattice 8", "--problem tiled"),
                             ("--problem quenched", "--size large")):
            done = run(ROOT / "tools/bench.slurm", *words.split(), **variables, SLURM_JOB_ID="1",
                       CODE="0")
            self.assertEqual(done.returncode, 0, done.stdout)
            self.assertEqual(Path("words").read_text().split(" bench ")[-1].split(),
                             f"{added} {words} --json".split())
        failed = run(ROOT / "tools/bench.slurm", **variables, SLURM_JOB_ID="2", CODE="1")
        self.assertEqual((failed.returncode, list(Path().glob("bench-2*"))),
                         (1, [Path("bench-2.failed")]))

    @unittest.skipUnless(shutil.which("reframe"), "ReFrame is not installed")
    def test_reframe_asks_for_threads_and_devices(self):
        partition = {"name": "gpu", "scheduler": "slurm", "launcher": "srun", "environs": ["any"],
                     "devices": [{"type": "gpu", "num_devices": 4}],
                     "processor": {"num_cpus": 128, "num_cpus_per_core": 2}}
        Path("site.json").write_text(json.dumps({
            "systems": [{"name": "site", "hostnames": [".*"], "partitions": [partition]}],
            "environments": [{"name": "any"}]}))
        chosen = {"MINIOVERLAP_GPUS_PER_NODE": "2", "MINIOVERLAP_THREADS": "3"}
        for variables, gpus, threads in (({}, 4, 16), (chosen, 2, 3)):
            done = run("reframe", "-C", "site.json", "-c", ROOT / "tools/bench_reframe.py",
                       "--dry-run", HOME=os.getcwd(), MINIOVERLAP_SIZES="tiny",
                       MINIOVERLAP_RANKS="8", OMP_NUM_THREADS="", **variables)
            self.assertEqual(done.returncode, 0, done.stdout)
            job = next(Path("stage").rglob("rfm_job.sh")).read_text()
            for line in (f"--ntasks-per-node={gpus}", f"--gpus-per-node={gpus}",
                         f"--cpus-per-task={threads}", f"OMP_NUM_THREADS={threads}",
                         "--hint=nomultithread"):
                self.assertIn(line + "\n", job)


if __name__ == "__main__":
    main()
