"""A ReFrame test of the tiled benchmark: reframe -c tools/bench_reframe.py -r

MINIOVERLAP names the program, and MINIOVERLAP_SIZES and MINIOVERLAP_RANKS list the runs."""
# mypy: allow-subclassing-any, allow-untyped-decorators
import json
import os
from pathlib import Path
from typing import Any, List

import reframe as rfm
import reframe.utility.sanity as sn
from reframe.core.backends import getlauncher
from reframe.core.builtins import parameter, run_after, run_before, sanity_function

HERE = Path(__file__).resolve().parent
default_program = rfm.utility.import_from_module("common", "default_program")


def listed(variable: str, default: str) -> List[str]:
    return os.environ.get(variable, default).replace(",", " ").split()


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
        program = os.environ.get("MINIOVERLAP") or str(default_program())
        self.executable = os.path.abspath(program) if os.sep in program else program
        self.executable_opts = ["bench", "--problem", "tiled", "--size", self.size]
        self.num_tasks = self.ranks
        self.env_vars["OPENBLAS_NUM_THREADS"] = "1"

    @run_before("run")
    def choose_launcher(self) -> None:
        """Without a site's configuration, ReFrame would start one rank."""
        if self.ranks > 1 and self.job.launcher.registered_name == "local":
            self.job.launcher = getlauncher("mpirun")()

    def number(self, pattern: str) -> Any:
        return sn.extractsingle(pattern, self.stdout, 1, float)

    @sanity_function
    def is_verified(self) -> Any:
        expected = json.loads((HERE.parent / f"inputs/expected/tiled_{self.size}.json").read_text())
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
