"""The quick variant of the paper's tables and figures."""
import json
from pathlib import Path

from program import ProgramTest, main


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
        self.assertIn("(9501)", Path("out/table3.md").read_text())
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
        self.refused(*words, "table3", "--lattice=6", ranks=2, naming="4x4x4x4")


if __name__ == "__main__":
    main()
