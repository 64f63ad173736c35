"""A ReFrame test of the tiled benchmark: reframe -c tools/bench_reframe.py -r

MINIOVERLAP names the program, and MINIOVERLAP_SIZES and MINIOVERLAP_RANKS list the runs.
MINIOVERLAP_THREADS gives the threads of a rank, MINIOVERLAP_RANKS_PER_NODE the ranks of a node, and
MINIOVERLAP_GPUS_PER_NODE its devices. By default the partition's description gives a rank to each
device, and shares a node's cores among its ranks."""
# mypy: allow-subclassing-any, allow-untyped-decorators
import json
import os
from typing import Any, List

import reframe as rfm
import reframe.utility.sanity as sn
from reframe.core.backends import getlauncher
from reframe.core.builtins import parameter, run_after, run_before, sanity_function

# ReFrame puts this file's folder on Python's path only while it imports the file.
locations = rfm.utility.import_module("minioverlap_tools.locations")


def listed(variable: str, default: str) -> List[str]:
    return os.environ.get(variable, default).replace(",", " ").split()


def count(variable: str, default: int) -> int:
    text = os.environ.get(variable) or str(default)
    if not text.isdecimal():
        raise ValueError(f"{variable} must be a whole number, not {text!r}")
    return int(text)


@rfm.simple_test
class MiniOverlapBench(rfm.RunOnlyRegressionTest):
    size = parameter(listed("MINIOVERLAP_SIZES", "tiny small"))
    ranks = parameter([int(word) for word in listed("MINIOVERLAP_RANKS", "1 2")])
    descr = "miniOverlap: a certified sign(Q)v with a known answer"
    valid_systems = ["*"]
    valid_prog_environs = ["*"]
    tags = {"benchmark"}

    @run_after("init")
    def choose_run(self) -> None:
        program = os.environ.get("MINIOVERLAP") or str(locations.default_program())
        self.executable = os.path.abspath(program) if os.sep in program else program
        self.executable_opts = ["bench", "--problem", "tiled", "--size", self.size]
        self.num_tasks = self.ranks
        self.env_vars["OPENBLAS_NUM_THREADS"] = "1"

    @run_after("setup")
    def choose_resources(self) -> None:
        partition = self.current_partition
        gpus = count("MINIOVERLAP_GPUS_PER_NODE",
                     sum(device.num_devices for device in partition.select_devices("gpu")))
        per_node = min(count("MINIOVERLAP_RANKS_PER_NODE", gpus), self.ranks)
        if per_node:
            self.num_tasks_per_node = per_node
        if gpus:
            # By the node, not by the task: GPU-aware MPI needs each rank to see all devices.
            self.num_gpus_per_node = min(gpus, per_node or gpus)
            if (partition.scheduler.registered_name in ("slurm", "squeue")
                    and not partition.get_resource("_rfm_gpu", num_gpus_per_node=gpus)):
                self.job.options += [f"--gpus-per-node={self.num_gpus_per_node}"]
        cores = (partition.processor.num_cores or 1) // max(per_node or self.ranks, gpus)
        threads = max(count("MINIOVERLAP_THREADS", count("OMP_NUM_THREADS", cores)), 1)
        self.num_cpus_per_task = threads
        self.use_multithreading = False
        self.env_vars["OMP_NUM_THREADS"] = str(threads)

    @run_before("run")
    def choose_launcher(self) -> None:
        # Without a site's configuration, ReFrame would start one rank.
        if self.ranks > 1 and self.job.launcher.registered_name == "local":
            self.job.launcher = getlauncher("mpirun")()
        if self.job.launcher.registered_name.startswith("srun"):
            self.env_vars.update(OMP_PROC_BIND="spread", OMP_PLACES="cores")
        elif self.num_cpus_per_task > 1:
            # Open MPI would bind all threads of a rank to one core.
            self.env_vars["OMPI_MCA_hwloc_base_binding_policy"] = "none"

    def number(self, pattern: str) -> Any:
        return sn.extractsingle(pattern, self.stdout, 1, float)

    @sanity_function
    def is_verified(self) -> Any:
        stored = locations.inputs_folder() / f"expected/tiled_{self.size}.json"
        expected = json.loads(stored.read_text())
        return sn.all([
            sn.assert_found(r"^Verification: PASSED$", self.stdout),
            sn.assert_found(r"^\W*known_answer\b", self.stdout),
            sn.assert_eq(self.number(r"\branks (\d+)"), self.ranks),
            sn.assert_reference(self.number(r"^matvecs +(\d+)"), expected["matvecs"], -0.01, 0.01)])

    @run_before("performance")
    def choose_figures(self) -> None:
        def bandwidth(kernel: str) -> Any:
            return sn.make_performance_function(
                self.number(rf"^ *{kernel}(?: +\S+){{4}} +(\S+)"), "GB/s")

        self.perf_variables = {
            "fom": sn.make_performance_function(self.number(r"^FOM: (\S+) sites/s$"), "sites/s"),
            "stencil": bandwidth("stencil"),
            "triad": bandwidth("triad")}
