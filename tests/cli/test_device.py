"""What a sign costs a GPU: waits, allocations and scattered loads, as an emulator counts them."""
import json
import unittest
from pathlib import Path

import numpy as np

from program import ProgramTest, main, needs_mpi

FIELD = ("--lattice=4x4x2x4", "--sweeps=1", "--beta=9")


class Device(ProgramTest):
    def counted(self, *words, ranks=1, aware=0):
        """The report, and the statistics of each rank."""
        env = {"CUDA_ON_CPU_STATS": "stats.%p.json", "CUDA_ON_CPU_AWARE_MPI": str(aware),
               "MINIOVERLAP_GPU_AWARE_MPI": str(aware)}
        report = self.report("sign", *FIELD, *words, ranks=ranks, env=env)
        files = list(Path().glob("stats.*.json"))
        if not files:
            raise unittest.SkipTest("the launcher counts nothing")
        stats = [json.loads(path.read_text()) for path in files]
        for path in files:
            path.unlink()
        return report, stats

    def check_iteration(self, most_waits, *words, sources=1, **how):
        """Two runs differ only in the length of their iteration."""
        (short, before), (long, after) = (
            self.counted(*words, "--tol", tolerance, "--output=x.npy", **how)
            for tolerance in (1e-5, 1e-10))
        products = (long["matvecs"] - short["matvecs"]) / sources
        self.assertGreater(products, 80)
        waits = [max(rank["synchronisations"]["with_pending_work"] for rank in stats)
                 for stats in (before, after)]
        self.assertLessEqual((waits[1] - waits[0]) / products, most_waits)
        self.assertEqual(before[0]["allocations"], after[0]["allocations"])
        stencils = [kernel for kernel in after[0]["kernels"] if "StencilKernel" in kernel["name"]]
        self.assertGreaterEqual(min(k["loads"]["bytes_per_sector"] for k in stencils), 28)
        return np.load("x.npy")

    def test_one_rank(self):
        self.check_iteration(0.25)
        self.check_iteration(0.25, "--source=random", "--sources=3", "--batch=3", sources=3)

    @needs_mpi
    def test_two_ranks(self):
        self.counted("--output=alone.npy")
        for aware in (0, 1):
            answer = self.check_iteration(2.25, ranks=2, aware=aware)
            self.assert_close(answer, np.load("alone.npy"), 2e-10)


if __name__ == "__main__":
    main()
