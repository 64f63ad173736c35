"""Jobs end, within their limits, and take the flags of Kokkos."""
import json
import os
import subprocess
from pathlib import Path

from program import MPIEXEC, PROGRAM, SMALL, ProgramTest, main, needs_mpi


class Jobs(ProgramTest):
    def launch_pair(self, first, second):
        """Two ranks with a command each. The timeout is what fails if the job hangs."""
        return subprocess.run([MPIEXEC, "-n", "1", *first, ":", "-n", "1", *second], text=True,
                              capture_output=True, timeout=120,
                              env={**os.environ, "OMP_NUM_THREADS": "1"})

    @needs_mpi
    def test_bad_input_on_one_rank_ends_the_job(self):
        command = [PROGRAM, "sign", *SMALL]
        done = self.launch_pair(command, [*command, "--tol=0"])
        self.assertEqual((done.returncode, done.stdout), (2, ""))
        self.assertIn("minioverlap: error: rank 1: --tol", done.stderr)

    @needs_mpi
    def test_a_rank_without_memory_ends_the_job(self):
        if self.report("approx", "--interval=1,2")["machine"]["device"]:
            self.skipTest("a device's driver does not start under a limit on memory")
        # The links of 16^3x64 take 75 MB on each rank. They are allocated while the file is open.
        header = ("BEGIN_HEADER\nDATATYPE = 4D_SU3_GAUGE\nFLOATING_POINT = IEEE32BIG\n"
                  + "".join(f"DIMENSION_{i + 1} = {n}\n" for i, n in enumerate((16, 16, 16, 64)))
                  + "END_HEADER\n")
        Path("f").write_text(header)
        os.truncate("f", len(header) + 16**3 * 64 * 192)
        command = [PROGRAM, "gauge", "info", "f"]
        done = self.launch_pair(command, ["sh", "-c", 'ulimit -d 70000; exec "$@"', "-", *command])
        self.assertIn(done.returncode, (1, 2))
        self.assertRegex(done.stderr, "minioverlap: .*memory")

    @needs_mpi
    def test_long_paths(self):
        folder = Path("d" * 120, "e" * 120)
        folder.mkdir(parents=True)
        for path in (folder / "field", "f" * 255, "f" * 185):
            made = self.report("gauge", "generate", *SMALL, "--output", path, ranks=2)
            read = self.report("gauge", "info", path, ranks=2)
            self.assertAlmostEqual(read["plaquette"], made["plaquette"], 14)
        self.refused("gauge", "generate", *SMALL, "--output", "f" * 256, naming="too long")

    def test_a_limit_limits(self):
        for words in (["--method=lanczos"], ["--method=chebyshev"], ["--check-singularity"],
                      ["--deflate=4"]):
            words = ["sign", "--lattice=2x3x2x6", "--sweeps=10", *words]
            needed = self.report(*words)["matvecs"]
            for limit in (3, needed // 2, needed - 10):
                with self.subTest((words[-1], limit)):
                    done = self.launch(*words, "--max-matvecs", limit, "--json")
                    self.assertIn(done.returncode, (0, 1), done.stderr)
                    report = json.loads(done.stdout)
                    self.assertLessEqual(report["matvecs"], limit)
                    self.assertEqual(report["certified"], done.returncode == 0)

    def test_loaded_modes_count_towards_the_limit(self):
        self.report("spectrum", *SMALL, "--modes=4", "--save-modes=m")
        report = self.report("sign", *SMALL, "--load-modes=m", "--max-matvecs=4", code=1)
        self.assertEqual(report["matvecs"], 4)
        self.assertIn("low modes took 4", report["message"])

    def test_kokkos_flags(self):
        for flag in ("--kokkos-num-threads=1", "--kokkos-threads=1"):
            report = self.report(flag, "sign", *SMALL, "--kokkos-disable-warnings")
            self.assertEqual((report["warnings"], report["machine"]["threads"]), ([], 1))
        self.assertEqual(self.report("sign", *SMALL, "--kokkos-device-id=0")["warnings"], [])
        self.assertIn("--kokkos-none", self.report("sign", *SMALL, "--kokkos-none")["warnings"][0])
        self.assertIn("no-such-tool.so",
                      self.launch("--version", "--kokkos-tools-libs=no-such-tool.so").stderr)
        self.refused("sign", *SMALL, "--kokkos-num-threads=two", naming="--kokkos-num-threads=N")


if __name__ == "__main__":
    main()
