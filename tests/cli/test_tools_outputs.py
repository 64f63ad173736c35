"""What the tools write: no file is lost or cut short, and users' text stays text."""
import csv
import json
import os
import resource
import shutil
import stat
import subprocess
import sys
from pathlib import Path

from program import ROOT, ProgramTest, main

REPORT = ROOT / "inputs/scaling/two_hosts_base.json"
RULES = "[run node]\nnodes = 1\nreference = 1000\n"


def command(*words):
    return [sys.executable, ROOT / "tools/minioverlap-tools", *map(str, words)]


def run(*words, stdout=subprocess.PIPE, **how):
    return subprocess.run(command(*words), stdout=stdout, stderr=subprocess.PIPE, text=True,
                          timeout=300, **how)


def fill_the_disk():
    """For the process that calls it, a write fails after the first 1000 bytes of a file."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


class OutputTest(ProgramTest):
    def setUp(self):
        super().setUp()
        Path("bid").mkdir()
        shutil.copy(REPORT, "bid/node.json")
        Path("rules").write_text(RULES)


class Files(OutputTest):
    def assert_refused_and_unchanged(self, words, cause, **how):
        before = contents()
        done = run(*words, **how)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn(cause, done.stderr)
        self.assertEqual(contents(), before)

    def test_no_input_is_replaced(self):
        shutil.copy(REPORT, "report")
        os.symlink("rules", "link.png")
        os.link("bid/node.json", "same.png")
        Path("bid/offer.ini").write_text("[offer]\nnodes = 1\n")
        os.symlink("bid/offer.ini", "offer.png")
        Path("pion.png").write_text("t,correlator\n0,1\n")
        for words in ("validate --rules rules bid --plot rules",
                      "validate --rules rules bid --plot link.png",
                      "validate --rules rules bid --plot same.png",
                      "validate --rules rules bid --plot offer.png",
                      "validate bid --reference report --plot bid/../report",
                      "compare bid/node.json report --output report",
                      "roofline report --output report",
                      "project bid/node.json --against report --output report",
                      "plot pion pion.png"):
            with self.subTest(words):
                self.assert_refused_and_unchanged(words.split(), "would replace the input")
        self.assert_refused_and_unchanged(["compare", "report", "--output=rules"], "is no plot")

    def test_an_earlier_file_outlasts_a_full_disk_and_a_bad_run(self):
        def scaling(launcher, ranks=2):
            return ["scaling", "weak", "--problem=tiled", "--ranks", ranks, "--output-dir=.",
                    "--launcher", f"sh -c '{launcher}'"]

        self.assertEqual(run(*scaling("cat bid/node.json")).returncode, 0)
        self.assertEqual(Path("weak-2.json").read_bytes(), REPORT.read_bytes())
        for words in (scaling("cat bid/node.json"), ["compare", REPORT, "--output=weak.png"]):
            self.assert_refused_and_unchanged(words, "cannot write it", preexec_fn=fill_the_disk)
        self.assert_refused_and_unchanged(scaling("echo no report"), "no JSON report")
        self.assert_refused_and_unchanged(scaling("cat bid/node.json", ranks=4), "2 ranks, not 4")

    def test_runs_side_by_side_share_no_temporary_file(self):
        Path("compare.png.partial").write_text("another run's")
        before = contents()
        runs = [subprocess.Popen(command("compare", REPORT), stdout=subprocess.DEVNULL,
                                 stderr=subprocess.DEVNULL) for _ in range(3)]
        self.assertEqual([started.wait() for started in runs], [0, 0, 0])
        after = contents()
        self.assertIn(b"IEND", after.pop(Path("compare.png"))[-12:])
        self.assertEqual(after, before)

    def test_a_link_a_pipe_and_permissions_stay(self):
        Path("kept.png").touch(mode=0o640)
        os.symlink("kept.png", "compare.png")
        self.tool("compare.py", REPORT)
        self.assert_plot("kept.png")
        self.assertEqual(stat.S_IMODE(os.stat("kept.png").st_mode), 0o640)
        os.mkfifo("pipe.png")
        with subprocess.Popen(["timeout", "60", "cp", "pipe.png", "copy.png"]):
            self.tool("compare.py", REPORT, "--output=pipe.png")
        self.assert_plot("copy.png")
        self.assertTrue(Path("pipe.png").is_fifo())

    def test_the_plot_is_written_if_standard_output_fails(self):
        reader, writer = os.pipe()
        os.close(reader)
        done = run("validate", "--rules=rules", "bid", "--plot=ranking.png", stdout=writer)
        os.close(writer)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertTrue(done.stderr.endswith("standard output: Broken pipe\n"), done.stderr)
        self.assert_plot("ranking.png")


class Text(OutputTest):
    def test_a_name_is_no_markup(self):
        shown = {"**WINNER**": r"\*\*WINNER\*\*", "<img src=x>": "&lt;img src=x&gt;",
                 "_a_b_": r"\_a_b\_", "![a](b)": r"!\[a\](b)", "`a` ~~b~~": r"\`a\` \~\~b\~\~",
                 r"a\|b": r"a\\\|b", "&amp; $x$": r"&amp;amp; \$x\$", "\x1b[2J": r"\x1b[2J"}
        for name in shown:
            shutil.copytree("bid", name)
            Path(name, "spare.json").write_text('{"command": "sign"}')
        printed = self.tool("validate.py", "--rules=rules", *shown)
        for name, markdown in shown.items():
            self.assertIn(f"\n| 1 | {markdown} | ", printed)
            self.assertIn(f"\nnot counted: {markdown}/spare.json", printed)
            self.assertNotIn(f" {name}", printed)

    def test_no_escape_reaches_the_terminal(self):
        name = "\x1b]0;x\x07\x9b\u202e.json"
        report = json.loads(REPORT.read_text())
        report["machine"]["cpu"] = name
        Path(name).write_text(json.dumps(report))
        for words in (["validate", name], ["validate", "--rules=rules", name, "--json"],
                      ["validate", "--rules", name, "bid"], ["validate", "bid", f"--{name}"],
                      ["compare", name, "--output", f"{name}.png"], ["plot", "pion", name],
                      ["project", name, "--against", name], [name],
                      ["commands", "--rules=rules", "--nodes=1", "--output-dir", name]):
            done = run(*words)
            printed = done.stdout + done.stderr
            self.assertIn("x1b", printed, words)
            self.assertTrue(printed.replace("\n", "").isprintable(), words)

    def test_a_plot_draws_a_name_as_it_is(self):
        formula = r"$\nosuch^^$"
        row = dict.fromkeys(("t", "correlator", "matvecs", "error", "error_bound", "tolerance",
                             "degree", "field"), 1)
        row.update(curve="optimal", panel=formula, mass=formula, lattice=formula,
                   method="_" + formula, problem="'=1+2" + formula)
        with open("rows.csv", "w", newline="") as file:
            csv.writer(file).writerows([row, row.values()])
        # With this setting, an SVG file holds its texts as text.
        Path("matplotlibrc").write_text("svg.fonttype: none\n")
        for kind, text in (("pion", formula), ("figure1", formula), ("figure2", formula),
                           ("table3", "_" + formula), ("compare", "on =1+2" + formula)):
            self.tool("plot.py", kind, "rows.csv", "--output=plot.svg")
            self.assertIn(text + "</text>", Path("plot.svg").read_text(), kind)


if __name__ == "__main__":
    main()
