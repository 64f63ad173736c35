"""The batch script under a real Slurm, the ReFrame test under a real ReFrame, and tools/matrix."""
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
        rows = {line.split()[0]: line.split() for line in printed.splitlines() if line}
        self.assertEqual(figures, {"fom": float(rows["FOM:"][1]), "triad": float(rows["triad"][5]),
                                   "stencil": float(rows["stencil"][5])})
        broken = script("broken", f'exec "{PROGRAM}" "$@" --break-kernel=scale')
        done = run(*command, **variables, MINIOVERLAP_RANKS="1", MINIOVERLAP=broken)
        self.assertEqual(done.returncode, 1, done.stdout)
        self.assertIn("sanity error", done.stdout)

    def test_matrix_tells_passed_failed_and_not_tried(self):
        Path("tools").mkdir()
        shutil.copy(ROOT / "tools/matrix", "tools")
        script("tools/build", 'mkdir "build-$1"; test "$1" = plain || exit 1\n'
               'echo "add_test(core $RESULT)" > "build-$1/CTestTestfile.cmake"')
        for result, verdict in (("true", "passed | 1 groups"), ("false", "failed | the tests")):
            done = run("tools/matrix", "plain", "openmp", RESULT=result, HOME=os.getcwd())
            self.assertEqual(done.returncode, result == "false", done.stdout)
            self.assertIn(f"no AVX | {verdict}", done.stdout)
            self.assertIn("OpenMP | not tried | no Kokkos", done.stdout)
        self.assertIn("failed | the build", run("tools/matrix", "default").stdout)
        self.assertIn("not tried | no time", run("tools/matrix", "plain", "--minutes", "1").stdout)
        self.assertEqual(run("tools/matrix", "arm").returncode, 2)


if __name__ == "__main__":
    main()
