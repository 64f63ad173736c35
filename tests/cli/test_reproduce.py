"""The quick variant of the paper's tables and figures."""
import json
from pathlib import Path

from program import ROOT, ProgramTest, main


class Reproduce(ProgramTest):
    def test_everything_and_resuming(self):
        words = ("reproduce", "--quick", "--output-dir=out")
        report = self.report(*words, "all", ranks=2)
        self.assertEqual([(row["neuberger"], row["zolotarev"]) for row in report["table1"]],
                         [(19, 5), (42, 6)])
        self.assertEqual([row["zolotarev"] for row in report["table2"]], [20, 17, 18, 16, 15])
        self.assertEqual([run["verified"] for run in report["table3"]], [True] * 30)
        for run in report["table3"]:
            self.assertAlmostEqual(run["matvecs"], run["expected_matvecs"], delta=8)
            self.assertEqual((run["paper_matvecs"], run["lattice"]), (None, "4x4x4x4"))
        page = Path("out/table3.md").read_text()
        self.assertIn("4x4x4x4", page.splitlines()[0])
        self.assertIn("Of 30 counts, 30 agree with the expected ones.", page)
        self.assertNotRegex(page, r"\(\d+\)")
        for name in ("table3", "figure1", "figure2"):
            self.assert_plot(f"out/{name}.png")
        optimal, *others = (row["to 1e-6"] for row in report["figure2"])
        self.assertLessEqual(optimal, min(degree for degree in others if degree))

        # As if it had been killed during the second field, whose file is then damaged.
        state = json.loads(Path("out/table3.state.json").read_text())
        state.update(runs=state["runs"][:8], fields=state["fields"][:2])
        Path("out/table3.state.json").write_text(json.dumps(state))
        next(Path("out").glob("*seed2_portable.nersc")).write_text("damaged")
        resumed = self.report(*words, "table3", ranks=2)["table3"]
        self.assertEqual(resumed[:8], report["table3"][:8])
        self.assertEqual([run["matvecs"] for run in resumed],
                         [run["matvecs"] for run in report["table3"]])
        lines = self.launch(*words, "all", ranks=2).stdout.splitlines()
        self.assertLessEqual(max(len(line) for line in lines if "ranks" not in line
                                 and "Kokkos" not in line and "phases" not in line), 100)
        self.assertIn("30 agree with the expected ones.", "".join(lines[-5:]))
        self.refused(*words, "table3", "--lattice=6", ranks=2, naming="4x4x4x4")

    def test_methods_choose_rows_and_curves(self):
        words = ("reproduce", "--quick", "--lattice=2", "--output-dir=.")
        first = self.report(*words, "table3", "--methods=Harmonic,lanczos,harmonic")
        self.assertEqual([(run["method"], run["verified"]) for run in first["table3"]],
                         [("harmonic", None), ("Lanczos/PFE", True)] * 5)
        self.assertTrue(all(run["error"] < 1e-9 for run in first["table3"]))
        whole = self.report(*words, "table3")["table3"]
        self.assertEqual((len(whole), whole[1::6]), (30, first["table3"][1::2]))

        report = self.report(*words, "figure2", "--methods=lanczos-stored,zolotarev")
        self.assertEqual([row["curve"] for row in report["figure2"]],
                         ["optimal", "lanczos-stored", "zolotarev (whole runs)"])
        optimal, lanczos, zolotarev = (row["to 1e-6"] for row in report["figure2"])
        self.assertTrue(optimal <= zolotarev <= 1.3 * lanczos)
        self.assertIn("whole runs has one run for each tolerance", Path("figure2.md").read_text())
        self.assert_plot("figure2.png")
        self.assertEqual(self.report("reproduce", "table2", "--methods=ehn")["warnings"],
                         ["--methods had no effect"])

    def test_a_deck_is_not_overwritten(self):
        Path("table2.md").write_text("what = table2\n")
        self.refused("reproduce", "--input=table2.md", "--output-dir=.", naming="same file")

    def test_the_papers_counts_stand_beside_the_field_of_the_same_a(self):
        """A finished table at full size is only arranged, so this one is made up."""
        machine = self.report("approx", "--interval=1,2")["machine"]
        known = json.loads((ROOT / "inputs/expected/table3.json").read_text())[1]["matvecs"]
        lowest = (2.842e-2, 1.697e-2, 1.1e-2, 4.475e-2, 2.527e-2, 4.2e-3)
        Path("table3.state.json").write_text(json.dumps({
            "version": 2,
            "setting": f"16x16x16x16, 100 sweeps, {machine['cpu']}, ranks 1, "
                       f"threads {machine['threads']}",
            "fields": [{"field": i + 1, "a": a} for i, a in enumerate(lowest)],
            "runs": [{"field": i + 1, "method": method, "matvecs": counts[i], "paper_matvecs": 1,
                      "seconds": 1, "error": 0, "verified": True, "note": ""}
                     for i in range(6) for method, counts in known.items()]}))
        runs = self.report("reproduce", "table3", "--output-dir=.")["table3"]
        self.assertEqual([(run["paper_field"], run["paper_matvecs"]) for run in runs[::6]],
                         [(5, 2201), (2, 3501), (3, 4001), (None, None), (4, 2301), (1, 9501)])
        self.assertIn("(9501)", Path("table3.md").read_text())


if __name__ == "__main__":
    main()
