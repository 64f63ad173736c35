"""The steps of an assessment, in the order of their importance.

A step's name says what it runs, and its lattice depends on the node and not on the minutes. So a
later call finds the steps that are done, and goes on with the rest."""
import math
from typing import List, Sequence

from ..launchers import Mix
from ..reports import extents_text
from . import findings
from .lattices import Extents, ladder, lattice_near
from .node import Node
from .runner import Runner, Trial

TILE = 8
# The sites for each core, and for each device, in the steps of each kind. The smallest stencil fits
# in a core's own cache, and the long run is beyond any cache.
CORE_SITES = {"stencil": 256, "check": 1024, "mix": 8192, "sustained": 32768}
DEVICE_SITES = {"stencil": 4096, "check": 4096, "mix": 2**18, "sustained": 2**20}
# The share of the free memory that the largest lattice fills, and the bytes that a site takes.
MEMORY_SHARE = 0.65
SIGN_BYTES = 13000
STENCIL_BYTES = 1800
# The shares of the minutes for the mixes, and for the long run.
MIXES_SHARE = 0.25
SUSTAINED_SHARE = 0.2
# A whole run takes as long as so many evaluations, with its set-up and its checks.
EVALUATIONS_IN_A_RUN = 8


class Campaign:
    def __init__(self, node: Node, runner: Runner) -> None:
        self.node = node
        self.runner = runner
        self.assessment = runner.assessment
        self.whole_node = node.mixes()[0]

    def run(self) -> None:
        self.check_stencils()
        self.measure_limits()
        self.compare_parts()
        self.try_mixes()
        mix = findings.best_mix(self.assessment) or self.whole_node
        stencils = self.stencil_lattices()
        for lattice in stencils[:-2]:
            self.time_stencil(mix, lattice, keep_back=2 * SUSTAINED_SHARE * self.runner.total)
        self.sustain(mix)
        # The last two take most of the time. The one that fills the memory tells more.
        for lattice in reversed(stencils[-2:]):
            self.time_stencil(mix, lattice)
        for lattice in stencils[:-2]:
            if self.was_skipped(self.stencil_trial(mix, lattice)):
                self.time_stencil(mix, lattice)
        for lattice in self.sign_lattices():
            self.time_sign(mix, lattice)

    # Sizes.

    def free_bytes(self) -> float:
        """As the program sees it, which knows of devices and of control groups."""
        for step in findings.done(self.assessment, "check", "limits"):
            if "memory_per_rank" in step["result"]:
                return float(step["result"]["memory_per_rank"] * step["ranks"])
        return float(self.assessment["machine"]["memory_bytes"] / 2)

    def wanted_sites(self, kind: str) -> float:
        workers = self.whole_node.ranks * self.whole_node.threads
        return workers * (DEVICE_SITES if self.node.devices else CORE_SITES)[kind]

    def most_sites(self, bytes_per_site: float) -> float:
        return MEMORY_SHARE * self.free_bytes() / bytes_per_site

    def tiled_lattice(self, kind: str) -> Extents:
        sites = min(self.wanted_sites(kind), self.most_sites(SIGN_BYTES))
        return lattice_near(sites, self.divisor(), TILE)

    def divisor(self) -> int:
        """A number of ranks that those of every mix divide."""
        multiple = 1
        for mix in self.node.mixes():
            multiple *= mix.ranks // math.gcd(multiple, mix.ranks)
        return multiple

    def stencil_lattices(self) -> List[Extents]:
        return ladder(self.wanted_sites("stencil"), self.most_sites(STENCIL_BYTES),
                      self.divisor(), unit=4)

    def sign_lattices(self) -> List[Extents]:
        return ladder(math.prod(self.tiled_lattice("check")), self.most_sites(SIGN_BYTES),
                      self.divisor(), TILE)

    # Estimates of time, from the largest similar step that is done.

    def fixed_seconds(self) -> float:
        """What a whole run takes on the smallest lattice."""
        return float(min((step["seconds"] for step in findings.sign_runs(self.assessment)),
                         default=1))

    def sign_seconds(self, mix: Mix, lattice: Extents) -> float:
        runs = findings.sign_runs(self.assessment)
        rate_of_worker = 5000.
        if runs:
            run = max(runs, key=lambda step: (findings.sites(step), findings.fom(step)))
            rate_of_worker = findings.fom(run) / (run["ranks"] * run["threads"])
        evaluation = math.prod(lattice) / (rate_of_worker * mix.ranks * mix.threads)
        return self.fixed_seconds() + EVALUATIONS_IN_A_RUN * evaluation

    def stencil_seconds(self, mix: Mix, lattice: Extents) -> float:
        runs = findings.done(self.assessment, "stencil")
        if not runs:
            return self.fixed_seconds() / 2 + 1e-5 * math.prod(lattice) / (mix.ranks * mix.threads)
        largest = max(runs, key=findings.sites)
        # Starting takes as long at any size, and so does the second of timing.
        fixed = min(min(step["seconds"] for step in runs) + 1, 0.75 * largest["seconds"])
        growth = math.prod(lattice) / findings.sites(largest)
        return float(fixed + (largest["seconds"] - fixed) * growth)

    # The steps.

    def sign_trial(self, name: str, kind: str, purpose: str, mix: Mix, lattice: Extents,
                   options: Sequence[str] = ()) -> Trial:
        words = ["--problem", "tiled", "--lattice", extents_text(lattice), *options, "--json"]
        return Trial(name, kind, purpose, mix, {"": self.node.command(mix, words)},
                     self.sign_seconds(mix, lattice))

    def kernel_options(self, kernel: str, lattice: Extents) -> List[str]:
        # Unlike the tiled problem, the quenched one allows any lattice. Its field is not made.
        return ["--problem", "quenched", "--lattice", extents_text(lattice), "--only", kernel,
                "--json"]

    def was_skipped(self, trial: Trial) -> bool:
        earlier = self.runner.earlier(trial.name)
        return bool(earlier and earlier["status"] == "skipped")

    def check_stencils(self) -> None:
        tuned = self.sign_trial("check-tuned", "check", "check the tuned stencil", self.whole_node,
                                self.tiled_lattice("check"))
        self.runner.run(tuned._replace(estimate=0))
        # The reference is slow, and even one tile would take it a good part of a minute.
        lattice = lattice_near(self.wanted_sites("stencil"), self.divisor(), unit=4)
        options = ["--problem", "quenched", "--lattice", extents_text(lattice),
                   "--stencil", "reference", "--repeats", "1", "--json"]
        self.runner.run(Trial("check-reference", "check", "check the reference stencil",
                              self.whole_node, {"": self.node.command(self.whole_node, options)},
                              estimate=0))

    def measure_limits(self) -> None:
        options = [*self.kernel_options("triad", self.tiled_lattice("check")), "--peak-flops"]
        self.runner.run(Trial("limits", "limits", "measure the peak flops and the bandwidth",
                              self.whole_node, {"": self.node.command(self.whole_node, options)},
                              estimate=self.fixed_seconds()))

    def compare_parts(self) -> None:
        """Every core or device runs a job of its own, all at once, as under a full load."""
        if self.node.workers == 1:
            return
        alone = Mix(1, 1, bound=False)
        kernel = "triad" if self.node.devices else "stencil"
        options = [*self.kernel_options(kernel, (4, 4, 4, 4)), "--peak-flops"]
        command = self.node.command_without_launcher(alone, options)
        if self.node.devices:
            noun = "devices"
            commands = {f"device {n}":
                        command._replace(words=[*command.words, f"--kokkos-device-id={n}"])
                        for n in range(self.node.devices)}
        else:
            noun = "cores"
            commands = {f"core {cpu}": command._replace(cpus={cpu}) for cpu in self.node.cores}
        trial = Trial(noun, "parts", f"compare the {noun}", alone, commands, self.fixed_seconds())
        self.runner.run(trial)
        if findings.slow_parts(self.assessment):
            self.runner.run(trial._replace(name=f"{noun}-again",
                                           purpose=f"compare the {noun} again, as one seems slow"))

    def try_mixes(self) -> None:
        keep_back = self.runner.seconds_left() - MIXES_SHARE * self.runner.total
        for mix in self.node.mixes():
            trial = self.sign_trial(f"mix-{mix.name()}", "mix", f"try {mix.text()}", mix,
                                    self.tiled_lattice("mix"))
            # It takes two to find the better one.
            has_choice = len(findings.done(self.assessment, "mix")) >= 2
            self.runner.run(trial, max(keep_back, 0) if has_choice else 0)

    def sustain(self, mix: Mix) -> None:
        seconds = math.ceil(SUSTAINED_SHARE * self.runner.total)
        earlier = findings.longest_run(self.assessment)
        if earlier and sum(earlier["result"]["evaluation_seconds"]) >= seconds / 2:
            return
        # A drift shows only in a dozen evaluations, so a short run needs a smaller lattice.
        lattice = self.tiled_lattice("sustained")
        evaluation = (self.sign_seconds(mix, lattice) - self.fixed_seconds()) / EVALUATIONS_IN_A_RUN
        if 12 * evaluation > seconds:
            lattice = self.tiled_lattice("mix")
        trial = self.sign_trial(f"sustained-{seconds}s", "sustained",
                                f"run for {seconds} s, to see whether it throttles", mix, lattice,
                                ["--min-seconds", str(seconds)])
        self.runner.run(trial._replace(estimate=trial.estimate + seconds))

    def stencil_trial(self, mix: Mix, lattice: Extents) -> Trial:
        text = extents_text(lattice)
        return Trial(f"stencil-{text}-{mix.name()}", "stencil", f"time the stencil on {text}", mix,
                     {"": self.node.command(mix, self.kernel_options("stencil", lattice))},
                     self.stencil_seconds(mix, lattice))

    def time_stencil(self, mix: Mix, lattice: Extents, keep_back: float = 0) -> None:
        self.run_if_it_fits(self.stencil_trial(mix, lattice), STENCIL_BYTES * math.prod(lattice),
                            keep_back)

    def time_sign(self, mix: Mix, lattice: Extents) -> None:
        if any(findings.mix_of(step) == mix and findings.sites(step) == math.prod(lattice)
               for step in findings.sign_runs(self.assessment)):
            return
        text = extents_text(lattice)
        trial = self.sign_trial(f"sign-{text}-{mix.name()}", "sign",
                                f"time the sign function on {text}", mix, lattice)
        self.run_if_it_fits(trial, SIGN_BYTES * math.prod(lattice))

    def run_if_it_fits(self, trial: Trial, needed_bytes: float, keep_back: float = 0) -> None:
        """Fewer ranks have the memory of fewer devices."""
        share = trial.mix.ranks / self.whole_node.ranks if self.node.devices else 1
        if needed_bytes > 0.9 * share * self.free_bytes():
            self.runner.skip(trial, "it would not fit in the memory")
        else:
            self.runner.run(trial, keep_back)
