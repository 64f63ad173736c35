"""Mistakes in starting a job on a cluster are noticed: the launcher, the binding, the threads."""
import json
import os
import shutil
import subprocess
from pathlib import Path

from program import MPIEXEC, PROGRAM, SMALL, ProgramTest, main, needs_mpi

QUICK = ("approx", "--interval=1,2")
FOREIGN = "started several processes"


class Launchers(ProgramTest):
    def under_hydra(self, *words):
        """Starts two processes with MPICH's launcher. Returns the report and errors of each."""
        hydra = shutil.which("mpiexec.hydra")
        mpi = self.report(*QUICK)["build"]["mpi"]
        if not hydra or (mpi and "Open MPI" not in mpi):
            self.skipTest("needs mpiexec.hydra, and a build with Open MPI or without MPI")
        # Open MPI may fail to start if two lone processes share a session folder.
        script = ('mkdir "$PMI_RANK"; export OMPI_MCA_orte_tmpdir_base="$PWD/$PMI_RANK"; '
                  'exec "$@" >"$PMI_RANK.json" 2>"$PMI_RANK.err"')
        subprocess.run([hydra, "-n", "2", "sh", "-c", script, "-", PROGRAM, *words, "--json"],
                       env={**os.environ, "OMP_NUM_THREADS": "1", "MINIOVERLAP_MEMORY_GB": "0.3"},
                       stdin=subprocess.DEVNULL, timeout=300, check=True)
        return [(json.loads(Path(f"{rank}.json").read_text()), Path(f"{rank}.err").read_text())
                for rank in (0, 1)]

    def test_the_launcher_of_another_mpi_is_warned_of(self):
        for report, errors in self.under_hydra("sign", *SMALL):
            self.assertEqual(report["machine"]["ranks"], 1)
            self.assertIn(f"{FOREIGN} (PMI_SIZE=2)", errors)

    def test_a_benchmark_under_it_does_not_conform(self):
        for report, _ in self.under_hydra("bench", "--lattice=2", "--repeats=1", "--min-seconds=0"):
            self.assertFalse(report["conforming"])
            self.assertRegex(" ".join(report["nonconforming_because"]), "launcher")

    def warns(self, **variables):
        done = self.launch(*QUICK, env=variables)
        self.assertEqual(done.returncode, 0, done.stderr)
        return FOREIGN in done.stderr

    def test_other_launchers(self):
        """Their variables stand in for the launchers themselves."""
        self.assertTrue(self.warns(SLURM_STEP_NUM_TASKS="4", SLURM_STEP_ID="0"))
        self.assertTrue(self.warns(MV2_COMM_WORLD_SIZE="2"))
        self.assertTrue(self.warns(PALS_LOCAL_SIZE="2", PALS_RANKID="0"))
        self.assertTrue(self.warns(PALS_LOCAL_SIZE="1", PALS_RANKID="3"))

    def test_one_process_in_a_large_allocation_is_no_mistake(self):
        """Variables stand in for a batch script, two interactive shells, and mpiexec -n 1."""
        self.assertFalse(self.warns(SLURM_NTASKS="4", SLURM_NPROCS="4", SLURM_PROCID="0"))
        self.assertFalse(self.warns(SLURM_STEP_NUM_TASKS="4", SLURM_STEP_ID="4294967290"))
        self.assertFalse(self.warns(SLURM_STEP_NUM_TASKS="4", SLURM_PTY_PORT="1", SLURM_PROCID="0"))
        self.assertFalse(self.warns(SLURM_STEP_NUM_TASKS="4", MV2_COMM_WORLD_SIZE="1"))

    @needs_mpi
    def test_the_right_launcher_is_not_warned_of(self):
        done = self.launch(*QUICK, ranks=2)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotIn(FOREIGN, done.stderr)


class Binding(ProgramTest):
    def oversubscribed(self, *masks):
        """Runs one rank of one thread on each list of CPUs."""
        command = [MPIEXEC]
        for mask in masks:
            command += ["-n", "1", "taskset", "-c", ",".join(map(str, mask)),
                        PROGRAM, *QUICK, "--json", ":"]
        done = subprocess.run(command[:-1], capture_output=True, text=True, timeout=300,
                              env={**os.environ, "OMP_NUM_THREADS": "1"})
        self.assertEqual(done.returncode, 0, done.stderr)
        return json.loads(done.stdout)["machine"]["binding"]["oversubscribed"]

    @needs_mpi
    def test_the_masks_of_the_ranks_are_compared(self):
        if not shutil.which("taskset") or len(os.sched_getaffinity(0)) < 2:
            self.skipTest("needs taskset and two CPUs")
        a, b = sorted(os.sched_getaffinity(0))[:2]
        self.assertTrue(self.oversubscribed([a], [a]))
        self.assertFalse(self.oversubscribed([a], [b]))
        self.assertFalse(self.oversubscribed([a, b], [a]))


class Threads(ProgramTest):
    def test_a_request_for_threads_is_met_or_warned_of(self):
        for name, flags, env in (("--kokkos-num-threads", ["--kokkos-num-threads=2"], {}),
                                 ("--kokkos-threads", ["--kokkos-threads=2"], {}),
                                 ("KOKKOS_NUM_THREADS", [], {"KOKKOS_NUM_THREADS": "2"})):
            with self.subTest(name):
                report = self.report(*QUICK, *flags, env=env)
                warned = any(f"{name}=2 is ignored" in line for line in report["warnings"])
                self.assertEqual(report["machine"]["threads"], 1 if warned else 2)


if __name__ == "__main__":
    main()
