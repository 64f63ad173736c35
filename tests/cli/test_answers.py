"""This build against answers that another machine gave. `--record` writes them anew.

The fields come from the portable generator, so only their fingerprints need to be stored."""
import json
import sys
from pathlib import Path

import numpy as np

from program import ProgramTest, main

FILE = Path(__file__).with_name("answers.json")
RECORD = "--record" in sys.argv
ANSWERS = {} if RECORD else json.loads(FILE.read_text())
# Three even extents fill eight lanes, and four the sixteen of single precision.
FIELD = ("--generator=portable", "--lattice=4x2x2x4", "--beta=6.0", "--sweeps=20")
CHAINS = {"hot start": ("--lattice=2x3x2x4", "--sweeps=0"),
          "beta 6.0": FIELD[1:],
          "beta 0.5, odd extents": ("--lattice=3x2x3x4", "--beta=0.5", "--sweeps=3", "--seed=9")}


class Answers(ProgramTest):
    def stored(self, key, value):
        return ANSWERS.setdefault(key, value) if RECORD else ANSWERS[key]

    def check_vector(self, key, allowed):
        """Each of the twelve sums over the lattice is a projection on a unit vector."""
        sites = np.load("x.npy").reshape(-1, 12)
        weights = np.exp(1j * np.arange(len(sites))**2) / np.sqrt(len(sites))
        sums = (weights @ sites).view(float)
        self.assert_close(sums, self.stored(key, sums.tolist()), allowed)

    def test_fields_are_the_same_to_the_last_bit(self):
        # Intel's OpenCL device for CPUs reorders sums when it optimises, whatever it is told.
        machine = self.report("gauge", "generate", FIELD[0], *CHAINS["hot start"])["machine"]
        on_cpu = machine["device"] and machine["device"].strip() in machine["cpu"]
        env = {"SYCL_PROGRAM_COMPILE_OPTIONS": "-cl-opt-disable"} if on_cpu else {}
        for name, words in CHAINS.items():
            for ranks in (1, 2):
                found = self.report("gauge", "generate", FIELD[0], *words,
                                    ranks=ranks, env=env)["fingerprint"]
                self.assertEqual(found, self.stored("fingerprint: " + name, found), name)

    def test_signs(self):
        for name, words in (("wilson", ()), ("hex and clover", ("--smear=hex", "--csw=1"))):
            report = self.report("sign", *FIELD, *words, "--output=x.npy", ranks=2)
            self.check_vector("sign: " + name, 2e-10)
            self.assertAlmostEqual(report["matvecs"],
                                   self.stored("products: " + name, report["matvecs"]), delta=4)

    def test_eigenvalues(self):
        found = self.report("spectrum", *FIELD, "--modes=4")["eigenvalues"]
        self.assert_close(found, self.stored("eigenvalues", found), 1e-11)

    def test_solve(self):
        # The norm of the inverse is at most that of the mass.
        self.report("solve", *FIELD, "--mass=0.5", "--tol=1e-8", "--output=x.npy")
        self.check_vector("solve", 2 * 1e-8 / 0.5)

    @classmethod
    def tearDownClass(cls):
        if RECORD:
            lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in ANSWERS.items())
            FILE.write_text("{" + ",\n ".join(lines) + "}\n")


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if word != "--record"]
    main()
