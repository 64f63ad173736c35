"""The program on a device: its answers, how ranks find devices, and what a sign costs a GPU.

Launches, waits and loads are counted by an emulator, which also pretends to have several devices.
"""
import json
import os
import re
import shlex
import shutil
import subprocess
import unittest
from pathlib import Path

import numpy as np

from program import MPIEXEC, PROGRAM, ROOT, ProgramTest, main, needs_mpi

# Long enough in time that each of two ranks has an interior.
FIELD = ("--lattice=4x2x2x8", "--sweeps=1", "--beta=9")
QUICK = ("sign", "--lattice=2x2x2x4", "--sweeps=1", "--beta=9", "--tol=1e-4")
BUILD = Path(os.environ["MINIOVERLAP_BUILD_DIR"])
# The launch bounds of --registers few in double precision, as they appear in a CUDA kernel's name.
FEW_REGISTERS = "LaunchBoundsILj384E"


def emulated(**settings):
    return {f"{vendor}_ON_CPU_{name}": str(value)
            for vendor in ("CUDA", "HIP") for name, value in settings.items()}


def loads_per_thread(kernel):
    """An emulator counts the requests of whole warps, here of 32 busy threads each."""
    loads = kernel["loads"]
    requests = loads["bytes"] / (loads["bytes_per_sector"] * loads["sectors_per_request"])
    return 32 * requests / kernel["threads"]


def compile_to_ptx(file):
    """The stencil and the shift update in double precision, with the headers of this build."""
    Path("kernels.cu").write_text("""
        #include "kernels/tuned/gpu/shift_update.hpp"
        #include "kernels/tuned/instances/double.cpp"
        namespace minioverlap::detail {
        template void tuned_shift_update(const ShiftOperands<double>&, Index);
        }""")
    (build,) = (entry["command"]
                for entry in json.loads((BUILD / "compile_commands.json").read_text())
                if entry["file"].endswith("instances/double.cpp"))
    flags = " ".join(re.findall(r" (-[DI]\S+|-isystem \S+|-std=\S+|-arch=\S+)", build))
    subprocess.run(["nvcc", *shlex.split(flags), "-extended-lambda", "-expt-relaxed-constexpr",
                    "-ptx", "kernels.cu", "-o", file], check=True)
    return Path(file).read_text()


def stretches_without_branch(ptx, name):
    """The code between labels and branches, in the first kernel of such a name."""
    kernel = next(text for text in ptx.split(".entry ")[1:] if name in text.partition("(")[0])
    return re.split(r"\bbra\b|\$L__\w+:", kernel)


class Device(ProgramTest):
    def statistics(self):
        """Of each rank of the last run."""
        files = list(Path().glob("stats.*.json"))
        if not files:
            raise unittest.SkipTest("the launcher counts nothing")
        stats = [json.loads(path.read_text()) for path in files]
        for path in files:
            path.unlink()
        return stats

    def counted(self, *words, ranks=1, aware=0, devices=2):
        env = emulated(STATS="stats.%p.json", AWARE_MPI=aware, DEVICES=devices)
        env["MINIOVERLAP_GPU_AWARE_MPI"] = str(aware)
        return self.report(*words, ranks=ranks, env=env), self.statistics()

    def check_iteration(self, most_launches, most_waits, *words, sources=1, **how):
        """Two runs differ only in the length of their iteration, since no setting is timed."""
        (short, before), (long, after) = (
            self.counted("sign", *FIELD, *words, "--block=128", "--tol", tolerance,
                         "--output=x.npy", **how)
            for tolerance in (1e-5, 1e-10))
        products = (long["matvecs"] - short["matvecs"]) / sources
        self.assertGreater(products, 80)

        def per_product(count):
            return (max(map(count, after)) - max(map(count, before))) / products

        launches = per_product(lambda rank: rank["launches"])
        waits = per_product(lambda rank: rank["synchronisations"]["with_pending_work"])
        print(f"ranks {len(after)}, sources {sources}: {launches:.2f} launches, {waits:.2f} waits")
        self.assertLessEqual(launches, most_launches)
        self.assertLessEqual(waits, most_waits)
        self.assertEqual(per_product(lambda rank: rank["allocations"]), 0)
        stencils = [kernel for kernel in after[0]["kernels"] if "StencilKernel" in kernel["name"]]
        self.assertGreaterEqual(min(k["loads"]["bytes_per_sector"] for k in stencils), 28)
        return np.load("x.npy")

    def test_counts_on_one_rank(self):
        self.check_iteration(2.25, 0.25)
        self.check_iteration(2.25, 0.25, "--source=random", "--sources=3", "--batch=3", sources=3)

    @needs_mpi
    def test_counts_on_two_ranks(self):
        self.counted("sign", *FIELD, "--output=alone.npy")
        for aware in (0, 1):
            answer = self.check_iteration(4.25, 2.25, ranks=2, aware=aware)
            self.assert_close(answer, np.load("alone.npy"), 2e-10)

    def needs_back_end(self, name):
        if f"back end {name}".lower() not in self.launch("--version").stdout.lower():
            self.skipTest("another back end")

    def test_loads_of_the_stencil(self):
        self.needs_back_end("CUDA")
        _, (stats,) = self.counted("sign", *FIELD, "--block=128")
        stencils = [loads_per_thread(k) for k in stats["kernels"] if "StencilKernel" in k["name"]]
        print("loads a site:", *(f"{count:.1f}" for count in stencils))
        # A Lanczos step reads 156 complex numbers, nine entries of the table, its place in the
        # order, and three scalars.
        self.assertGreater(min(stencils), 140)
        self.assertLessEqual(max(stencils), 170)

    def test_options_fix_the_order_and_the_launch_bounds(self):
        words = ("sign", *FIELD, "--tol=1e-4", "--block=64")
        first = self.report(*words, "--output=first.npy")
        if first["tuning"]["registers"] == "none":
            self.skipTest("no launch bounds")
        self.assertEqual(first["tuning"]["registers"], "few")
        tuning = self.report(*words, "--registers=many", "--single-registers=few", "--slice-kb=1",
                             "--output=x.npy")["tuning"]
        self.assertEqual((tuning["registers"], tuning["single_registers"], tuning["slice_kb"]),
                         ("many", "few", 1))
        self.assert_close(np.load("x.npy"), np.load("first.npy"), 2 * first["error_bound"])

    def test_stencils_halos_and_blocks_agree(self):
        first = self.report(*QUICK, "--stencil=reference", "--output=first.npy")
        for ranks, stencil, halo, block in (
                (1, "tuned", "none", 0), (1, "tuned", "xyzt", 64), (2, "tuned", "xyzt", 256),
                (1, "reference", "xyzt", 0), (2, "reference", "xyzt", 0)):
            with self.subTest(ranks=ranks, stencil=stencil, halo=halo):
                report = self.report(*QUICK, "--stencil", stencil, "--self-halo", halo,
                                     "--block", block, "--output=x.npy", ranks=ranks)
                self.assertEqual((report["stencil"], report["self_halo"]), (stencil, halo))
                self.assert_close(np.load("x.npy"), np.load("first.npy"),
                                  first["error_bound"] + report["error_bound"])
                if stencil == "tuned" and report["machine"]["device"]:
                    self.assertIn(report["tuning"]["block"], [block] if block else [64, 128, 256])

    @needs_mpi
    def test_ranks_that_share_a_device_are_told_and_split_its_memory(self):
        for devices in (1, 2):
            report, stats = self.counted(*QUICK, ranks=2, devices=devices)
            self.assertEqual(len({rank["devices"][-1] for rank in stats}), devices)
            self.assertEqual(report["machine"]["devices"], devices)
            self.assertEqual("2 ranks share one device" in str(report["warnings"]), devices == 1)
            done = self.launch("sign", "--lattice=32", ranks=2,
                               env=emulated(DEVICES=devices, MEMORY_MB=200))
            free = re.search(r"device memory per rank, but (\S+) GB is free", done.stderr)
            self.assertTrue(free, done.stderr)
            self.assertAlmostEqual(float(free[1]), 0.1 * devices, delta=0.02)

    @needs_mpi
    def test_ranks_under_flux_find_their_devices(self):
        self.counted(*QUICK)
        as_flux = ('export FLUX_TASK_LOCAL_ID=${OMPI_COMM_WORLD_LOCAL_RANK:-$MPI_LOCALRANKID}; '
                   'exec env -u OMPI_COMM_WORLD_LOCAL_RANK -u MPI_LOCALRANKID "$@"')
        text = subprocess.check_output(
            [MPIEXEC, "-n", "2", "sh", "-c", as_flux, "sh", PROGRAM, *QUICK],
            env={**os.environ, **emulated(DEVICES=2)}, text=True, timeout=600)
        self.assertIn("devices 2, halos through the host (", text)

    def test_report_says_why_halos_pass_through_the_host(self):
        def machine(**env):
            return self.report(*QUICK, env=env)["machine"]

        told = machine(MINIOVERLAP_GPU_AWARE_MPI="off")
        if not told["device"]:
            self.skipTest("no device")
        self.assertEqual((told["gpu_aware_mpi"], told["halos_through_host"], told["devices"]),
                         (False, "MINIOVERLAP_GPU_AWARE_MPI is off", 1))
        self.assertIsNone(machine(MINIOVERLAP_GPU_AWARE_MPI="on")["halos_through_host"])
        unasked = self.report(*QUICK)
        if "Open MPI" in (unasked["build"]["mpi"] or ""):
            self.assertEqual(machine(MPICH_GPU_SUPPORT_ENABLED="1")["halos_through_host"],
                             unasked["machine"]["halos_through_host"])

    def test_machine_code_under_cuda(self):
        self.needs_back_end("CUDA")
        if not shutil.which("nvcc"):
            self.skipTest("no nvcc on the PATH")
        ptx = compile_to_ptx("kernels.ptx")
        built_for = int(re.search(r"\.target sm_(\d+)", ptx)[1])
        for target in sorted({built_for, max(built_for, 90)}):
            notes = subprocess.run(["ptxas", "-v", f"-arch=sm_{target}", "kernels.ptx"],
                                   check=True, capture_output=True, text=True).stderr
            kernels = re.findall(r"properties for (\w*StencilKernel\w*)\s+(\d+) bytes stack.*\s+"
                                 r".*Used (\d+) registers", notes)
            print(f"sm_{target}: registers", *(registers for _, _, registers in kernels))
            # Each format of links has one kernel for the surface, and two for the interior. A spill
            # would take a stack.
            self.assertEqual([stack for _, stack, _ in kernels], ["0"] * 6)
            few = [int(registers) for name, _, registers in kernels if FEW_REGISTERS in name]
            self.assertEqual(len(few), 2)
            self.assertLessEqual(max(few), 168)

        # No branch comes between the six hops in space, each of which loads a spinor and a link.
        interior = max(stretches_without_branch(ptx, FEW_REGISTERS), key=len)
        self.assertGreaterEqual(len(re.findall(r"\bld\.\S*v2\.[fb]64", interior)), 6 * (12 + 6))

        # The other long loop is that of the few reals which fill no tile.
        loads = min(32 * code.count("\tld.") / code.count("\tfma.")
                    for code in stretches_without_branch(ptx, "ShiftUpdateByWarps")
                    if code.count("\tfma.") >= 32)
        print(f"shift update: {loads} loads for 32 multiply-adds")
        self.assertLessEqual(loads, 15)

    def test_stencil_keeps_its_registers_under_hip(self):
        self.needs_back_end("HIP")
        # The notes of a code object are MessagePack, where zero is one zero byte. Spills and copies
        # of the arguments both take private memory.
        private = re.compile(rb"(?s)\.private_segment_fixed_size(.).{,70}?"
                             rb"_Z\w*(?:Stencil|Pack)Kernel\w*\.kd")
        found = [size for path in BUILD.glob("src/**/instances/*.o")
                 for size in private.findall(path.read_bytes())]
        self.assertGreaterEqual(len(found), 16)
        self.assertEqual(set(found), {b"\0"})

    def test_cmake_refuses_a_kokkos_too_old_for_devices(self):
        Path("KokkosConfig.cmake").write_text("set(Kokkos_VERSION 3.7.2)\nset(Kokkos_DEVICES HIP)")
        done = subprocess.run(["cmake", "-S", ROOT, "-B", "build", f"-DKokkos_DIR={Path.cwd()}"],
                              capture_output=True, text=True)
        self.assertIn("A GPU needs Kokkos 4.1", done.stderr)


if __name__ == "__main__":
    main()
