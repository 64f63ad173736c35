"""The tiled problem, and the check of a bidder's reports. Nothing here judges a time."""
import copy
import json
import math
from pathlib import Path

from program import ROOT, ProgramTest, main

TILED = ("bench", "--problem=tiled")


def checks_of(report):
    return {row["check"]: row for row in report["checks"]}


def sped_up(report, factor, ranks):
    other = copy.deepcopy(report)
    other["fom"] *= factor
    other["kernels"][-1]["median_seconds"] /= factor
    other["machine"]["ranks"] = ranks
    return other


def store(folder, *reports):
    Path(folder).mkdir(exist_ok=True)
    for number, report in enumerate(reports):
        Path(folder, f"{number}.json").write_text(json.dumps(report))


class Procurement(ProgramTest):
    def assert_as_expected(self, report):
        self.assertLessEqual({"known_answer", "stored_answer"}, set(checks_of(report)))
        for size in ("tiny", "small", "medium", "large"):
            wanted = json.loads((ROOT / f"inputs/expected/tiled_{size}.json").read_text())
            self.assertAlmostEqual(report["plaquette"], wanted["plaquette"], 12)
            self.assertAlmostEqual(report["matvecs"] / wanted["matvecs"], 1, delta=0.01)

    def test_a_cut_through_the_tiles_changes_nothing(self):
        self.assert_as_expected(self.report(*TILED, "--lattice=24x8x8x8", "--repeats=1", ranks=2))

    def test_only_the_known_answer_notices_one_wrong_link(self):
        report = self.report(*TILED, "--size=tiny", "--break-kernel=link", code=1)
        self.assertEqual([name for name, row in checks_of(report).items() if not row["passed"]],
                         ["known_answer"])
        self.assertNotIn("fom", report)
        self.refused("bench", "--size=tiny", "--break-kernel=link", naming="tiled")
        self.refused(*TILED, "--lattice=8x8x8x12", naming=["8 divides", "8x8x8x12"])

    def test_validate(self):
        real = self.report("bench", "--input", ROOT / "inputs/tiled.ini")
        self.assert_as_expected(real)
        one = sped_up(real, 2, 1)
        two = sped_up(real, 8, 2)
        store("reference", real, sped_up(real, 1, 2))

        def verdict(*bid, words=(), code=1):
            for old in Path().glob("bid/*"):
                old.unlink()
            store("bid", *bid)
            return self.tool("validate.py", "bid", "--reference=reference", *words, code=code)

        self.assertRegex(verdict(one, two, sped_up(real, 99, 3), code=0),
                         "not counted: bid/2.json.*\nScore: 4.0000\n$")
        self.assertIn("ranks = 2", verdict(one))
        self.assertIn("same run", verdict(one, two, one))
        self.assertIn("Score", verdict(one, {**two, "matvecs": 500}, words=["--tier=optimised"],
                                       code=0))
        loosened = [{**row, "allowed": 1e-6} for row in two["checks"]]
        for change, cause in (({"valid": False}, "verification"),
                              ({"problem": "quenched"}, "no report of the tiled"),
                              ({"tolerance": 1e-8}, "tolerance is 1e-08"),
                              ({"error_bound": 1e-9}, "error bound"),
                              ({"error_bound": None}, "wrong kind"),
                              ({"kappa": 0.2}, "kappa"),
                              ({"kernel": "clover(1)"}, "kernel"),
                              ({"sources": 12}, "sources"),
                              ({"time_boundary": "antiperiodic"}, "time_boundary"),
                              ({"inputs": {"repeats": 1}}, "repeats"),
                              ({"inputs": {}}, "lacks"),
                              ({"plaquette": math.nan}, "plaquette"),
                              ({"matvecs": 500}, "products"),
                              ({"fom": 2 * two["fom"]}, "figure of merit"),
                              ({"checks": two["checks"][:3]}, "known_answer is missing"),
                              ({"checks": loosened}, "loosened")):
            text = verdict(one, {**two, **change})
            self.assertIn(cause, text)
            self.assertNotIn("Score", text)

        # By nodes, the reference's two runs are one.
        verdict(one, words=["--match=nodes"], code=2)
        store("slower", sped_up(one, 1 / 8, 64))
        self.assertIn("Score: 8.0000", self.tool("validate.py", "bid/0.json", "--match=nodes",
                                                 "--reference=slower"))
        Path("bid/0.json").write_text("{")
        self.tool("validate.py", "bid", "--reference=reference", code=2)


if __name__ == "__main__":
    main()
