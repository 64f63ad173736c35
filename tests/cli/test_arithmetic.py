"""What comes from outside the options: floating-point modes, the environment and ulimit."""
import resource
import shutil
import subprocess
from pathlib import Path

import numpy as np

from program import SMALL, SMALL_SHAPE, ProgramTest, main, needs_mpi


def write_matrix(path, a):
    lines = [f"{i + 1} {j + 1} {float(a[i, j])!r}" for i, j in zip(*np.nonzero(a))]
    Path(path).write_text("%%MatrixMarket matrix coordinate real general\n"
                          f"{len(a)} {len(a)} {len(lines)}\n" + "\n".join(lines) + "\n")


class Arithmetic(ProgramTest):
    def flushing(self):
        """The environment in which a library linked with -ffast-math is loaded."""
        if not shutil.which("gcc"):
            self.skipTest("no gcc")
        start_up = subprocess.check_output(["gcc", "-print-file-name=crtfastmath.o"], text=True)
        subprocess.run(["gcc", "-shared", start_up.strip(), "-o", "flush.so"], check=True)
        return {"LD_PRELOAD": str(Path("flush.so").resolve())}

    def test_every_report_names_it(self):
        for words in (("sign", *SMALL), ("approx", "--interval=0.1,2")):
            self.assertEqual(self.report(*words)["arithmetic"], "ieee")
            self.assertIn("arithmetic ieee", self.launch(*words).stdout)

    def test_nan_in_a_matrix_is_refused(self):
        write_matrix("q.mtx", np.diag([1, np.nan]))
        self.refused("sign", "--matrix=q.mtx", naming="NaN")

    def test_flushed_subnormals_spoil_no_certificate(self):
        env = self.flushing()
        report = self.report("sign", *SMALL, env=env)
        self.assertEqual((report["arithmetic"], report["certified"]), ("flushes subnormals", True))
        for size in (1e-304,):
            source = np.zeros(SMALL_SHAPE, complex)
            source.flat[0] = size
            np.save("v.npy", source)
            report = self.report("sign", *SMALL, "--source=v.npy", env=env, code=1)
            self.assertIn("flushes subnormals", report["message"])
        np.save("v.npy", source * 1e-6)
        self.refused("sign", *SMALL, "--source=v.npy", env=env, naming="flushes subnormals")
        write_matrix("q.mtx", 1e-300 * np.diag([1, -0.5, 0.1]))
        self.report("sign", "--matrix=q.mtx", "--source=random")
        report = self.report("sign", "--matrix=q.mtx", "--source=random", env=env, code=1)
        self.assertIn("flushes subnormals", report["message"])


class Environment(ProgramTest):
    def test_malformed_variables_are_named(self):
        for value in ("500M", "0,5", "0", "-1", "nan"):
            self.refused("sign", *SMALL, env={"MINIOVERLAP_MEMORY_GB": value},
                         naming=["MINIOVERLAP_MEMORY_GB", value])
        for name in ("MINIOVERLAP_GPU_AWARE_MPI", "KOKKOS_NUM_THREADS"):
            self.refused("sign", *SMALL, env={name: "maybe"}, naming=[name, "maybe"])

    @needs_mpi
    def test_ranks_refuse_together(self):
        self.refused("sign", *SMALL, env={"MINIOVERLAP_MEMORY_GB": "1G"}, ranks=2, naming="'1G'")

    def test_a_refusal_names_the_cap(self):
        self.refused("sign", "--lattice=16", env={"MINIOVERLAP_MEMORY_GB": "0.05"},
                     naming="MINIOVERLAP_MEMORY_GB=0.05")

    def test_ulimit_is_a_limit(self):
        build = self.report("approx", "--interval=0.1,2")
        if "sanitize" in build["build"]["flags"] or build["machine"]["device"]:
            self.skipTest("this build reserves far more addresses than it uses")
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            def limit():
                resource.setrlimit(kind, (10**9, 10**9))
            self.report("sign", *SMALL, preexec_fn=limit)
            self.refused("sign", "--lattice=24x24x24x48", "--sweeps=0", preexec_fn=limit,
                         naming="ulimit")


if __name__ == "__main__":
    main()
