"""The decks in inputs/, and their expected outputs."""
import json
import re

import numpy as np

from program import ROOT, ProgramTest, main

INPUTS = ROOT / "inputs"
# The full sizes take minutes, so these decks are run on a smaller lattice.
SMALLER = {"bench_small", "bench_medium", "bench_large", "table3", "figure2", "sign", "pion"}


class Inputs(ProgramTest):
    def test_every_deck_runs(self):
        for deck in sorted(INPUTS.glob("*.ini")):
            if deck.stem == "tiled":
                continue  # test_procurement.py runs it
            with self.subTest(deck.name):
                command = re.search(r"^\[(.+)\]", deck.read_text(), re.M)[1]
                words = ["--lattice=4"] if deck.stem in SMALLER else []
                words += {"reproduce": ["--output-dir=out"],
                          "propagator": ["--output=pion.csv"]}.get(command, [])
                if "save-propagator" in deck.read_text():
                    words.append("--save-propagator=saved.npy")
                report = self.report(command, "--input", deck, *words)
                self.assertFalse([text for text in report["warnings"] if "no effect" in text])
                if deck.stem == "bench_tiny":
                    wanted = json.loads((INPUTS / "expected/bench_tiny.json").read_text())
                    self.assertAlmostEqual(report["plaquette"], wanted["plaquette"], 8)
                    self.assertAlmostEqual(report["matvecs"], wanted["matvecs"], delta=4)
        self.assertEqual(np.load("saved.npy").shape, (3, 8, 4, 4, 4, 4, 4, 3, 3))
        self.tool("plot.py", "pion", "pion.csv")
        self.assert_plot("pion.png")


if __name__ == "__main__":
    main()
