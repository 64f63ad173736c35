"""The tiled problem, and the check of bidders' reports. Nothing here judges a time."""
import copy
import functools
import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

from program import PROGRAM, ROOT, ProgramTest, main

TILED = ("bench", "--problem=tiled")
ABSENT = object()
RULES = """[tender]
commit = 0123456789abcdef0123456789abcdef01234567
reference-system-nodes = 100
min-seconds = 3
[run node]
nodes = 1
ranks = 1 to 4
reference = 1024
min-memory-share = 25%
[run scale]
lattice = 16
nodes = 2 or more
target = 8192
reference-nodes = 4
weight = 3
"""


@functools.lru_cache(None)
def real_report():
    command = [PROGRAM, "bench", "--input", ROOT / "inputs/tiled.ini", "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def checks_of(report):
    return {row["check"]: row for row in report["checks"]}


def edited(report, changes):
    """A key is a path, such as machine.nodes or checks.free_field.passed."""
    report = copy.deepcopy(report)
    for path, value in changes.items():
        place, keys = report, path.split(".")
        for key in keys:
            parent = place
            if isinstance(parent, list):
                key = [row.get("check", row.get("kernel")) for row in parent].index(key)
            place = parent[key] if isinstance(parent, list) else parent.get(key)
        if value is ABSENT:
            del parent[key]
        else:
            parent[key] = value
    return report


def imagined(seconds=1, extent=8, ranks=1, nodes=1, matvecs=810, share=0.5):
    """The real report, as a sound release build on another machine would have written it."""
    sites = extent**4
    memory = real_report()["bytes_per_rank"] * sites / 8**4 / ranks
    times = [1.5 * seconds, seconds, 0.75 * seconds]
    return edited(real_report(), {
        "dims": [extent] * 4, "rank_grid": [1, 1, 1, ranks], "inputs.size": ABSENT,
        "local_dims": [extent] * 3 + [extent // ranks],
        "machine.ranks": ranks, "machine.nodes": nodes, "ranks_per_node": ranks // nodes,
        "build.commit": "0123456789ab", "arithmetic": "ieee", "conforming": True,
        "triad_shrunk": False,
        "nonconforming_because": [], "matvecs": matvecs, "fom": sites / seconds,
        "kernels.sign.min_seconds": min(times), "kernels.sign.median_seconds": seconds,
        "kernels.sign.max_seconds": max(times), "evaluation_seconds": times,
        "kernels.sign.gflops": 1320e-9 * sites * matvecs / seconds, "timed_seconds": sum(times),
        "started": "2026-01-01T00:00:00.000Z", "ended": "2026-01-01T01:00:00.000Z",
        "bytes_per_rank": memory, "memory_per_rank": memory / share, "memory_share": share,
        "physical_memory_bytes": memory / share, "physical_memory_share": share,
        "memory_cap_bytes": None})


def store(folder, *numbered, offer=None, **named):
    Path(folder).mkdir(exist_ok=True)
    for old in Path(folder).iterdir():
        old.unlink()
    for name, report in [*enumerate(numbered), *named.items()]:
        Path(folder, f"{name}.json").write_text(json.dumps(report))
    if offer:
        Path(folder, "offer.ini").write_text(f"[offer]\nnodes = {offer}\n")


class ToolTest(ProgramTest):
    def complaint(self, name, *words, code):
        """The standard error of a tool."""
        done = subprocess.run([sys.executable, ROOT / "tools" / name, *words], text=True,
                              capture_output=True)
        self.assertEqual(done.returncode, code, done.stderr)
        self.assertNotIn("Traceback", done.stderr)
        return done.stderr

    def ranked(self, *bids, rules=RULES, code=0):
        """The ranking's record of each bid, by its name."""
        Path("rules").write_text(rules)
        text = self.tool("validate.py", "--rules=rules", "--json", *bids, code=code)
        return {bid["bid"]: bid for bid in json.loads(text)["bids"]}

    def assert_each_rejected(self, cases, *words):
        """One call checks all, each on its own."""
        store("alone", *(edited(imagined(), changes) for changes, _ in cases))
        text = self.tool("validate.py", "alone", *words, code=1)
        for number, (_, cause) in enumerate(cases):
            self.assertRegex(text, f"(?m)^rejected: alone/{number}.json: .*{cause}")
        self.assertNotIn("conforms:", text)


class Tiled(ProgramTest):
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

    def test_the_tools_agree_with_the_program(self):
        real = real_report()
        self.assert_as_expected(real)
        store("real", real)
        self.tool("validate.py", "real", code=0 if real["conforming"] else 1)


class OneReport(ToolTest):
    def test_honest_ones_conform(self):
        store("alone", imagined(), {**imagined(matvecs=814), "arithmetic": "flushes subnormals"},
              imagined(extent=512, ranks=128, nodes=32, seconds=100))
        self.assertEqual(self.tool("validate.py", "alone").count("conforms: "), 3)

    def test_the_memory_of_any_plan_is_believed(self):
        for extent, ranks in ((8, 4), (64, 1), (64, 32)):
            plan = self.report(*TILED, "--plan", f"--lattice={extent}", f"--ranks={ranks}",
                               f"--rank-grid=1x1x1x{ranks}")
            planned = plan["bytes_per_rank"]
            store("alone", {**imagined(1, extent, ranks), "bytes_per_rank": planned,
                            "memory_per_rank": 2 * planned, "physical_memory_bytes": 2 * planned})
            self.tool("validate.py", "alone")

    def test_faults_in_every_tier(self):
        checks = checks_of(real_report())
        self.assert_each_rejected([
            ({"valid": False}, "verification"), ({"valid": "false"}, "verification"),
            *(({f"checks.{name}.{key}": value}, f"verification .{name}") for name in checks
              for key, value in (("passed", False), ("measured", 2), ("measured", None),
                                 ("measured", -1))),
            *(({f"checks.{name}.allowed": 2}, f"{name} was loosened") for name in checks),
            *(({f"checks.{name}": ABSENT}, f"{name} is missing") for name in checks),
            ({"problem": "other"}, "neither"), ({"tolerance": 1e-8}, "tolerance is 1e-08"),
            ({"error_bound": 1e-9}, "error bound"), ({"error_bound": None}, "error bound"),
            ({"kappa": 0.2}, "kappa is"), ({"rho": 1}, "rho"), ({"csw": 1}, "csw is"),
            ({"kernel": "clover(1)"}, "kernel is"), ({"smearing": "hyp"}, "smearing is"),
            ({"sources": 12}, "sources is"), ({"self_halo": "t"}, "self_halo is"),
            ({"time_boundary": "antiperiodic"}, "time_boundary"),
            ({"inputs.csw": 1}, "run with csw"), ({"inputs.smear": "hyp"}, "run with smear"),
            ({"inputs.kappa": "0.1"}, "run with kappa"), ({"inputs.size": "large"}, "size"),
            ({"inputs.lattice": "8x8x8x16"}, "run with lattice"),
            ({"inputs.break_kernel": "idle"}, "break_kernel"), ({"inputs": {}}, "lacks"),
            ({"dims": [4, 8, 8, 16]}, "tiles"), ({"plaquette": math.nan}, "plaquette"),
            ({"machine.nodes": 2}, "more nodes"), ({"machine.ranks": 2}, "rank grid has"),
            ({"rank_grid": [1, 1, 1, 3], "machine.ranks": 3}, "does not divide"),
            ({"rank_grid": [1, 1, 1, 2], "machine.ranks": 2}, "fullest"),
            ({"local_dims": [8, 8, 8, 4]}, "local lattice does not follow"),
            ({"fom": 8192}, "figure of merit"), ({"matvecs": 811}, "flop rate"),
            ({"fom": 8192, "kernels.sign.median_seconds": 0.5}, "not between its least"),
            ({"fom": 5120, "kernels.sign.median_seconds": 0.8}, "median time is not that"),
            ({"timed_seconds": 600}, "total time"), ({"single_matvecs": 900}, "single"),
            ({"evaluation_seconds": [1], "inputs.repeats": 1}, "fewer than 3"),
            ({"inputs.repeats": 9}, "lists 3"), ({"inputs.min_seconds": 60}, "own least time"),
            ({"ended": "2026-01-01T00:00:01.000Z"}, "do not fit"), ({"ended": "x"}, "do not fit"),
            ({"memory_share": 0.9}, "share of memory"), ({"bytes_per_rank": 1e9}, "local lattice"),
            ({"physical_memory_share": 0.9}, "share of physical memory"),
            ({"physical_memory_bytes": ABSENT}, "share of physical memory"),
            ({"arithmetic": "reorders sums"}, "arithmetic is"),
            ({"arithmetic": ABSENT}, "lacks arithmetic"), ({"csw": ABSENT}, "lacks csw"),
            ({"conforming": False, "nonconforming_because": ["a debug build"]}, "a debug build"),
        ], "--tier=optimised")

    def test_what_each_tier_may_change(self):
        stencil = [({"stencil": "vendor"}, "shipped")]
        method = [({"poles": 5}, "5 poles"), ({"single_matvecs": 810}, "single precision"),
                  ({"single_matvecs": 300}, "single precision"),
                  (imagined(matvecs=500), "500 products")]
        self.assert_each_rejected(stencil + method)
        self.tool("validate.py", "alone", "--tier=optimised")
        self.tool("validate.py", "alone/0.json", "--tier=ported")
        self.assert_each_rejected(method, "--tier=ported")

    def test_files_as_they_arrive(self):
        report = imagined()
        text = json.dumps(report, indent=2)
        store("alone", edited(report, {"dims": [8.0] * 4, "machine.ranks": 1.0}),
              edited(report, {"fom": "4096", "matvecs": "810", "dims": ["8"] * 4, "valid": "true"}),
              edited(report, {"machine.cpu": "\ud800"}), plan={"command": "bench", "plan": True})
        for name, data in (
                ("noise", f'[n1:7] {{"a": 1}} {{"b\n{text}\nsrun: d\xe9j\xe0 }}'.encode("latin-1")),
                ("srun", re.sub("(?m)^", "  0: ", text).encode()),
                ("mpirun", re.sub("(?m)^", "[1,0]<stdout>:", text).encode()),
                ("windows", text.replace("\n", "\r\n").encode("utf-16")),
                ("marked", text.encode("utf-8-sig")), ("._0", b"\0\5\x16\7Mac OS X")):
            Path(f"alone/{name}.json").write_bytes(data)
        printed = self.tool("validate.py", "alone")
        self.assertEqual(printed.count("8x8x8x8, nodes 1, ranks 1, 4096 sites/s"), 8)
        self.assertIn("not counted: alone/plan.json", printed)

    def test_files_that_are_no_reports(self):
        text = json.dumps(imagined())
        cases = [("", "no JSON"), (text[:-9], "as JSON"), (text + text, "2 reports"),
                 ("[" * 10**5, "no JSON"), ('{"a":' * 10**5, "too deeply"),
                 (text[:-1] + ', "fom": 1}', "twice"),
                 (text.replace('"matvecs": 810', '"matvecs": ' + "9" * 5000), "whole number")]
        store("alone")
        for number, (data, _) in enumerate(cases):
            Path(f"alone/{number}.json").write_text(data)
        printed = self.tool("validate.py", "alone", code=1)
        for number, (_, cause) in enumerate(cases):
            self.assertRegex(printed, f"rejected: alone/{number}.json: .*{cause}")
        self.tool("validate.py", "absent.json", code=2)

    def test_no_value_ends_in_a_traceback_or_a_false_line(self):
        def paths(value, path=""):
            rows = value if isinstance(value, list) else []
            parts = value.items() if isinstance(value, dict) else [
                (row.get("check", row.get("kernel")), row) for row in rows[-1:]
                if isinstance(row, dict)]
            for key, part in parts:
                yield path + key
                yield from paths(part, f"{path}{key}.")

        report = imagined()
        values = (ABSENT, None, 0, -1, 1e308, math.nan, [], [0] * 4, {}, "\ud800\nScore: 9\u2028x")
        store("alone", *(edited(report, {path: value})
                         for path in paths(report) for value in values))
        Path("alone/x\nScore: 9.json").write_text("{}")
        Path(os.fsdecode(b"alone/\xff.json")).write_text(json.dumps(report))
        for line in self.tool("validate.py", "alone", code=1).splitlines():
            self.assertRegex(line, "^(conforms|note|not counted|rejected): alone/")

    def test_compare_warns_whenever_the_work_differs(self):
        name = "$x^^$|\ud800"
        store("runs", imagined(), edited(imagined(2, matvecs=812), {"machine.cpu": name}),
              edited(imagined(matvecs=400), {"kappa": 0.1, "sources": 2, "tolerance": 1e-6}))
        self.assertNotIn("warning", self.complaint("compare.py", "runs/0.json", "runs/1.json",
                                                   code=0))
        warnings = self.complaint("compare.py", "runs/0.json", "runs/2.json", code=0)
        for what in ("kappa differ (0.208, 0.1)", "sources differ", "tolerances differ",
                     "products differ (810, 400)"):
            self.assertIn(what, warnings)
        self.assertRegex(self.tool("roofline.py", "runs/1.json"), r"\| triad .* 1 \|\n")
        store("runs", {**imagined(), "triad_shrunk": True})
        self.assertRegex(self.tool("roofline.py", "runs/0.json"), r"\| triad .*\|  \|\n")


class Reference(ToolTest):
    def test_score_and_rejections(self):
        one, two = imagined(1 / 2), imagined(1 / 8, ranks=2)
        store("reference", imagined(), imagined(ranks=2))

        def verdict(*bid, words=(), code=1):
            store("bid", *bid)
            text = self.tool("validate.py", "bid", "--reference=reference", *words, code=code)
            self.assertEqual("Score" in text, code == 0)
            return text

        self.assertRegex(verdict(one, two, imagined(ranks=4), code=0),
                         "not counted: bid/2.json.*\nScore: 4.0000\n$")
        self.assertIn("ranks = 2", verdict(one))
        self.assertIn("same run", verdict(one, two, one))
        self.assertIn("2 nodes", verdict(one, imagined(ranks=2, nodes=2)))
        self.assertIn("verification", verdict(one, two, {**imagined(ranks=4), "valid": False}))
        self.assertIn("wrong kind", verdict(one, {**two, "fom": "fast"}))
        self.assertIn("5 poles", verdict(one, {**two, "poles": 5}))
        for commit in ("ba9876543210", "0123456789ab-dirty", "unknown"):
            other = edited(two, {"build.commit": commit})
            self.assertIn("its commit", verdict(one, other))
        verdict(one, other, words=["--tier=ported"], code=0)
        later = ("conforming arithmetic stencil self_halo started ended evaluation_seconds "
                 "bytes_per_rank memory_per_rank memory_share ranks_per_node physical_memory_bytes "
                 "physical_memory_share memory_cap_bytes").split()
        self.assertIn("lacks arithmetic", verdict(one, edited(two, dict.fromkeys(later, ABSENT))))

        # By nodes, the reference's two runs are one.
        verdict(one, words=["--match=nodes"], code=2)
        store("slower", imagined(4, ranks=8))
        self.assertIn("Score: 8.0000", self.tool("validate.py", "bid/0.json", "--match=nodes",
                                                 "--reference=slower"))
        Path("bid/0.json").write_text("{")
        self.tool("validate.py", "bid", "--reference=reference", code=2)


class RulesFile(ToolTest):
    def test_ranking(self):
        # Speed-ups of a node: 4 and 4 for thin, and 1 and 16 for fat.
        store("thin", imagined(ranks=4), imagined(1, 16, 8, 8), offer=300)
        store("fat", imagined(4), imagined(1, 16, 2, 2), offer=100)
        store("broken", offer=100)
        Path("broken/node.json").write_text("{")
        bids = self.ranked("broken", "fat", "thin", code=1)
        self.assertEqual([(name, bid["place"]) for name, bid in bids.items()],
                         [("thin", 1), ("fat", 2), ("broken", None)])
        self.assertAlmostEqual(bids["thin"]["score"], 4 * 3)
        self.assertAlmostEqual(bids["fat"]["score"], 16**(3 / 4))
        table = self.tool("validate.py", "--rules=rules", "fat", "thin", "--plot=ranking.png")
        self.assertTrue(table.endswith("| 1 | thin | 4 | 300 | 12.0000 |\n"
                                       "| 2 | fat | 8 | 100 | 8.0000 |\n"), table)
        self.assert_plot("ranking.png")
        unscaled = self.ranked("thin", "fat", rules=RULES.replace("reference-system", "#"))
        self.assertEqual(list(unscaled), ["fat", "thin"])

    def test_each_rule_rejects(self):
        node, scale = imagined(), imagined(1, 16, 2, 2)
        cases = {"least time": {"node": imagined(0.5)},
                 "20% of the memory": {"node": imagined(share=0.2)},
                 "ranks = 8, not 1 to 4": {"node": imagined(ranks=8)},
                 "nodes = 1, not 2 or more": {"scale": imagined(1, 16)},
                 "lattice is 24x": {"scale": imagined(1, 24, 2, 2)},
                 "miss the target": {"scale": imagined(9, 16, 2, 2)},
                 "its commit": {"node": edited(node, {"build.commit": "0123456789ac"})},
                 "more than the 1 ": {"offer": 1}, "is missing": {"offer": None},
                 "whole number": {"offer": "2,000"}}
        for cause, change in cases.items():
            store(cause, **{"node": node, "scale": scale, "offer": 2, **change})
        for cause, bid in self.ranked(*cases, code=1).items():
            (reason,) = bid["rejected_because"]
            self.assertIn(cause, reason[len(cause):])
            self.assertIsNone(bid["score"])
        store("part", node=node, scale=scale, offer=4)
        store("whole", node=node, scale=scale, offer=2)
        whole = RULES.replace("2 or more", "all").replace("lattice = 16",
                                                          "local-lattice = 16x16x16x8")
        bids = self.ranked("part", "whole", rules=whole, code=1)
        self.assertEqual((bids["part"]["accepted"], bids["whole"]["accepted"]), (False, True))
        bids = self.ranked("whole", rules=RULES + "min-speedup = 17", code=1)
        self.assertIn("is 16, below 17", bids["whole"]["rejected_because"][0])

    def test_a_name_chooses_among_reports_that_fit(self):
        store("two", imagined(), imagined(2), imagined(1, 16, 2, 2), offer=2)
        self.assertIn("node.json", self.ranked("two", code=1)["two"]["rejected_because"][0])
        Path("two/1.json").rename("two/node.json")
        self.assertEqual(self.ranked("two")["two"]["runs"][0]["fom"], 2048)

    def test_the_example(self):
        store("bid", node=imagined(extent=16), deadline=imagined(ranks=2, nodes=2), offer=2000)
        bids = self.ranked("bid", rules=(ROOT / "inputs/tender.rules").read_text())
        self.assertAlmostEqual(bids["bid"]["score"], 4 * (65536 / 2e4 * (2048 / 1e4)**2)**(1 / 3))

    def test_bad_rules(self):
        store("bid", imagined())
        for old, new, cause in (("weight", "wieght", "did you mean weight"),
                                ("= 1024", "= 1,024", "'1,024'"), ("= 1024", "= nan", "'nan'"),
                                ("= 1024", "= 0", "positive"), ("25%", "25", "share"),
                                ("1 to 4", "4 to 1", "ranks must"), ("= 16", "= 12", "tiles"),
                                ("reference = 1024", "", "reference or a target"),
                                ("reference-nodes = 4", "", "give reference-nodes"),
                                ("run scale", "run Node", "twice"), ("[tender]", "", "line 2: "),
                                ("nodes = 1\n", "nodes = 1\nproblem = quenched\n", "lattice"),
                                (RULES, "", "[run NAME]")):
            Path("rules").write_text(RULES.replace(old, new))
            self.assertIn(cause, self.complaint("validate.py", "--rules=rules", "bid", code=2))


if __name__ == "__main__":
    main()
