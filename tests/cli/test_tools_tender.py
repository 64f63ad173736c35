"""A tender cannot be passed by accident: its rules are read whole, its memory is the physical one,
and the commands that are printed for it pass it."""
import json
import os
import re
import shlex
import subprocess
from pathlib import Path

from program import MPIEXEC, PROGRAM, ROOT, main
from test_procurement import ABSENT, RULES, ToolTest, edited, imagined, store

ONE_RUN = "[run node]\nnodes = 1\nreference = 1024\n"
NEW_MEMORY_KEYS = ("physical_memory_bytes", "physical_memory_share", "memory_cap_bytes")


class Memory(ToolTest):
    HALF = ONE_RUN + "min-memory-share = 50%\n"

    def test_a_cap_does_not_fill_the_memory(self):
        report = imagined(share=0.52)
        capped = {**report, "physical_memory_bytes": 500 * report["bytes_per_rank"],
                  "physical_memory_share": 0.002, "memory_cap_bytes": 8e7, "triad_shrunk": True}
        store("honest", report)
        store("capped", capped)
        store("silent", edited(capped, dict.fromkeys(NEW_MEMORY_KEYS[:2], ABSENT)))
        bids = self.ranked("honest", "capped", "silent", rules=self.HALF, code=1)
        self.assertEqual((bids["honest"]["accepted"], bids["honest"]["notes"]), (True, []))
        self.assertIn("fills 0.2% of the memory, not 50%", bids["capped"]["rejected_because"][0])
        self.assertIn("does not give its share", bids["silent"]["rejected_because"][0])
        self.assertRegex(self.tool("validate.py", "capped"),
                         "note: .*capped at 0.08 GB.*\nnote: .*triad was shrunk")

    def test_a_released_report_is_held_to_its_free_memory_with_a_note(self):
        for name, share in (("full", 0.52), ("empty", 0.4)):
            store(name, edited(imagined(share=share), dict.fromkeys(NEW_MEMORY_KEYS, ABSENT)))
        bids = self.ranked("full", "empty", rules=self.HALF, code=1)
        self.assertEqual([bid["accepted"] for bid in bids.values()], [True, False])
        self.assertIn("of the free memory", bids["full"]["notes"][0])


class NothingTypedIsDropped(ToolTest):
    def test_lines_that_are_refused(self):
        store("bid", imagined())
        for line, cause in (("[run other] min-seconds = 600", "min-seconds = 600"),
                            ("[run other] [run third]", "alone"), ("[run other", "alone"),
                            ("[run other]; min-seconds = 600", "would be dropped"),
                            ("weight = 1 ; min-seconds = 600", "would be dropped"),
                            ("weight = 1 min-seconds = 600", "weight must be"),
                            ("ranks = 1 ; 2; 4", "'2' would be dropped"),
                            ("lattice = tiny; small", "would be dropped"),
                            ("min-seconds 600", "key = value"), ("min-seconds =", "must be"),
                            ("Nodes = 1", "twice"), ("[ Run  Node ]", "twice"),
                            ("target = 10.000", "10000 or as 10, "),
                            ("target = 1.234", "ambiguous"), ("min-seconds = 1.800", "ambiguous"),
                            ("reference-nodes = 2.000", "whole number"),
                            ("lattice = 8^3", "48^3x96"), ("lattice = 8^2^2", "48^3x96"),
                            ("lattice = 8192", "2 to 4096")):
            with self.subTest(line):
                Path("rules").write_text(ONE_RUN + line)
                message = self.complaint("validate.py", "--rules=rules", "bid", code=2)
                self.assertIn("rules: line 4: ", message)
                self.assertIn(cause, message)

    def test_lines_that_are_read(self):
        store("bid", imagined())
        for lines in ("weight = 1.000\nmin-speedup = 1.000\nmin-seconds = 0.500",
                      "target = 10.0000", "target = 1.000e3", "ranks = 1 # 2",
                      "ranks = 1; 2 would not fit", "ranks: '1' // as agreed"):
            self.assertAlmostEqual(self.ranked("bid", rules=ONE_RUN + lines)["bid"]["score"], 4)

    def test_a_lattice_is_what_the_program_takes_it_for(self):
        store("bid", node=imagined())
        for text in ("8^3x16", "16 x 8^3", "16^4", "8^2X24^2", "8.8.8.16", "8, 8, 16, 8", "16",
                     "8 8 8 24", "8*8*8*16", "8\u00d78\u00d78\u00d716"):
            dims = self.report("bench", "--plan", "--lattice", text)["dims"]
            bid = self.ranked("bid", rules=f"{ONE_RUN}lattice = {text}", code=1)["bid"]
            self.assertTrue(bid["rejected_because"][0].endswith("not " + "x".join(map(str, dims))))
        self.ranked("bid", rules=ONE_RUN + "lattice = 8^3x8")

    def test_an_option_is_given_once(self):
        self.assertIn("--reference is given twice", self.complaint(
            "validate.py", "bid", "--reference=one", "--reference=two", code=2))

    def test_the_kappa_of_the_reports_own_rho_conforms(self):
        kappa = 1 / (8 - 2 * 1.5961538461538463)
        self.assertNotEqual(kappa, 0.208)
        store("alone", edited(imagined(), {"kappa": kappa, "inputs.rho": 1.5961538461538463}))
        self.tool("validate.py", "alone")
        self.assert_each_rejected([({"kappa": 0.208 + 1e-13}, "kappa is")])


class PriceAndPower(ToolTest):
    def offer(self, name, nodes, lines):
        """A bid whose nodes are 4 times as fast as the reference's."""
        store(name, imagined(), imagined(1, 16, 8, 8), offer=f"{nodes}\n{lines}")

    def test_the_score_for_each(self):
        self.offer("large", 300, "price = 6e6\npower = 1.5 MW")
        self.offer("small", 100, "Price: 1000000\npower = 800")
        store("rejected", offer=100)
        bids = self.ranked("large", "small", "rejected", code=1)
        for name, per_price, per_kw in (("large", 12 / 6e6, 12 / 1500), ("small", 4e-6, 4 / 800)):
            self.assertAlmostEqual(bids[name]["score_per_price"] / per_price, 1)
            self.assertAlmostEqual(bids[name]["score_per_kw"] / per_kw, 1)
        table = self.tool("validate.py", "--rules=rules", "large", "small", "--plot=ranking.png")
        self.assertIn("| baseline score | score per price | score per kW |\n", table)
        self.assertIn("| 1 | large | 4 | 300 | 12.0000 | 2e-06 | 0.008 |\n", table)
        self.assert_plot("ranking.png")

        # Without a reference system the score is one node's, and so is the price.
        bids = self.ranked("large", rules=RULES.replace("reference-system", "#"))
        self.assertAlmostEqual(bids["large"]["score_per_price"] / (4 / 2e4), 1)

    def test_only_where_all_bids_give_them(self):
        self.offer("both", 100, "price = 2\npower = 500 W")
        self.offer("one", 100, "power = 2 kW")
        bids = self.ranked("both", "one")
        self.assertEqual([bid["score_per_price"] for bid in bids.values()], [None, None])
        self.assertAlmostEqual(bids["both"]["score_per_kw"], 8)
        self.assertIn("states no price", bids["one"]["notes"][0])
        self.assertNotIn("per price", self.tool("validate.py", "--rules=rules", "both", "one"))

    def test_unclear_ones_reject_the_bid(self):
        cases = {"price = 1.500": "ambiguous", "price = 1,500,000": "written like",
                 "price = $5": "currency", "price = 0": "positive", "power = 5 mW": "1.5 MW",
                 "power = 1.200 kW": "ambiguous", "power = 9 kWh": "1.5 MW"}
        for number, line in enumerate(cases):
            self.offer(str(number), 100, line)
        bids = self.ranked(*range(len(cases)), code=1)
        for number, cause in enumerate(cases.values()):
            self.assertRegex(bids[str(number)]["rejected_because"][0], f"line 3: .*{cause}")


class Commands(ToolTest):
    def script(self, rules, *words):
        Path("rules").write_text(rules)
        return self.tool("minioverlap-tools", "commands", "--rules=rules", "--program", PROGRAM,
                         *words)

    def planned(self, rules, *words):
        """The program's plan for the lattice, the grid and the ranks of the one printed command."""
        script = self.script(rules, "--launcher=start {nodes} {ranks} {ranks_per_node}", *words)
        (command,) = [line.split() for line in script.splitlines() if line.startswith("start")]
        options = command[command.index("bench"):command.index("--report")]
        plan = self.report(*options, "--plan", "--ranks", command[2],
                           "--ranks-per-node", command[3])
        self.assertEqual(plan["nodes"], int(command[1]))
        return plan

    def test_the_commands_pass_the_rules(self):
        if self.report("bench", "--plan")["build"]["build_type"] == "Debug":
            self.skipTest("a debug build does not conform")
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")
        # One tile takes 40 MB, so the free lattice must be larger than that.
        rules = ("[tender]\nreference-system-nodes = 1\nmin-seconds = 0.5\n"
                 f"[run free]\nnodes = all\nreference = 1\nmin-memory-share = {6e7 / memory:.9f}\n"
                 "[run fixed]\nproblem = quenched\nlattice = 4\nnodes = 1\nranks = 1\ntarget = 1\n")
        words = ["--nodes=1", f"--node-memory={memory / 1e9:.6f}", "--output-dir=our bid"]
        if MPIEXEC:
            rules += "[run weak]\nlocal-lattice = 8^3x4\nnodes = 1\nreference = 1\n"
            words += ["--ranks-per-node=2",
                      f"--launcher=env OMP_NUM_THREADS=1 {shlex.quote(MPIEXEC)} -n {{ranks}}"]
        done = subprocess.run(["sh", "-ec", self.script(rules, *words)], text=True,
                              capture_output=True, timeout=600)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertTrue(self.ranked("our bid", rules=rules)["our bid"]["accepted"])
        self.assertGreater(json.loads(Path("our bid/free.json").read_text())["dims"][3], 8)

    def test_a_whole_system_is_half_filled(self):
        rules = ("[tender]\nreference-system-nodes = 1\n"
                 "[run all]\nnodes = all\nreference = 1\nmin-memory-share = 50%\n")
        for option, memory in (("--device-memory=96", 96e9), ("--node-memory=512", 128e9)):
            plan = self.planned(rules, "--nodes=2000", "--ranks-per-node=4", option)
            self.assertEqual((plan["nodes"], plan["ranks"]), (2000, 8000))
            # It is still half if those gigabytes are binary ones.
            self.assertTrue(0.5 * 1.074 <= plan["bytes_per_rank"] / memory < 0.65)

    def test_the_share_of_uneven_nodes_is_of_all_their_memory(self):
        rules = "[run odd]\nnodes = 2\nranks = 3\nreference = 1\nmin-memory-share = 50%\n"
        plan = self.planned(rules, "--nodes=2", "--ranks-per-node=2", "--node-memory=64")
        self.assertGreaterEqual(3 * plan["bytes_per_rank"], 0.5 * 2 * 64e9)

    def test_the_fewest_nodes_that_meet_the_run(self):
        run = "[run big]\nreference-nodes = 1\ntarget = 1e6\n"
        system = ("--nodes=100", "--ranks-per-node=4", "--device-memory=16")
        # The large lattice takes 104 GB, which is 81% of eight devices.
        for lines, words, nodes, ranks in (("lattice = large", [], 2, 8),
                                           ("lattice = large", ["--fom-per-node=1.8e5"], 6, 24),
                                           ("lattice = large\nnodes = 3 to 9", [], 3, 12),
                                           ("ranks = 7", [], 2, 7),
                                           ("local-lattice = 4", [], 4, 16)):
            with self.subTest(lines):
                plan = self.planned(run + lines, *system, *words)
                self.assertEqual((plan["nodes"], plan["ranks"]), (nodes, ranks))

    def test_a_run_that_cannot_be_met_is_named(self):
        for lines, words, cause in (
                ("nodes = 8", [], "nodes = 8 and"),
                ("lattice = large", ["--node-memory=8"], "needs .* of the memory"),
                ("lattice = tiny\nmin-memory-share = 50%", ["--node-memory=8"], "not 50%"),
                ("min-memory-share = 50%", [], "--node-memory")):
            Path("rules").write_text("[run big]\nreference-nodes = 1\ntarget = 1\n" + lines)
            message = self.complaint("minioverlap-tools", "commands", "--rules=rules", "--nodes=4",
                                     "--program", PROGRAM, *words, code=1)
            self.assertRegex(message, rf"\[run big\]: .*{cause}")

    def test_the_example(self):
        script = self.script((ROOT / "inputs/tender.rules").read_text(), "--nodes=2000")
        self.assertEqual(re.findall(r"--problem (\w+) .* --min-seconds 1 --report (.*)", script),
                         [("tiled", "bid/node.json"), ("tiled", "bid/deadline.json")])


if __name__ == "__main__":
    main()
