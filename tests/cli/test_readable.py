"""Text reports and help are in short titled groups, and a report ends with its answer."""
import json
import re
from pathlib import Path

from program import ProgramTest, main

TINY = ("--lattice=2", "--sweeps=2")
HEADING = re.compile(r"^--- (.+?) -+\n", re.M)


def numbers_in(text):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?(?:e[+-]?\d+)?", text)]


class Readable(ProgramTest):
    def groups(self, *words, code=0, **how):
        """The text of each group by its title. The first has none."""
        done = self.launch(*words, **how)
        self.assertEqual(done.returncode, code, done.stderr)
        first, *others = HEADING.split(done.stdout)
        return {"": first, **dict(zip(others[::2], others[1::2]))}

    def assert_states(self, text, value):
        """To three digits, which may be rounded up."""
        self.assertTrue(any(abs(number - value) <= 0.011 * value for number in numbers_in(text)),
                        f"{value} is not in: {text}")

    def test_each_report_keeps_its_keys_and_ends_with_the_answer(self):
        for words, key in ((("sign", *TINY), "error_bound"),
                           (("sign", *TINY, "--method=borici"), "error_estimate"),
                           (("approx", "--interval=1,2"), "max_error"),
                           (("approx", "--interval=1,2", "--method=chebyshev"), "degree"),
                           (("spectrum", *TINY), "largest"),
                           (("spectrum", *TINY, "--operator=overlap", "--modes=1"), "index"),
                           (("solve", *TINY, "--mass=0.5,0.6", "--tol=1e-3"), "residual_bound"),
                           (("propagator", *TINY, "--mass=0.9", "--tol=0.1", "--batch=1"),
                            "residual_bound"),
                           (("index", *TINY), "matvecs"), (("check", *TINY), "matvecs"),
                           (("gauge", "generate", *TINY, "--output=f"), "plaquette"),
                           (("gauge", "info", "f"), "plaquette"),
                           (("gauge", "convert", "f", "--output=g.lime"), "plaquette"),
                           (("bench", "--plan", "--ranks=96"), "ranks")):
            with self.subTest(words):
                groups = self.groups(*words)
                report = self.report(*words)
                self.assertEqual(list(groups)[-2:], ["This run", "Answer"])
                self.assert_states(groups["Answer"], report[key])
                self.assertLessEqual(groups["Answer"].count("\n"), 3)
                titled = list(groups.values())[1:]
                self.assertLessEqual(max(text.count("\n") for text in titled), 12)
                shown = re.findall(r"^(\w+) ", "".join(groups.values()), re.M)
                plain = {name for name, value in report.items()
                         if not isinstance(value, (list, dict))}
                for name in plain - {"schema_version", "command", "arithmetic"}:
                    self.assertIn(name, shown)

    def test_a_failure_is_the_answer(self):
        answer = self.groups("sign", *TINY, "--max-matvecs=4", code=1)["Answer"]
        message = self.report("sign", *TINY, "--max-matvecs=4", code=1)["message"]
        self.assertEqual(answer, f"The run has failed: {message}.\n")

    def test_the_figure_of_merit_has_its_spread(self):
        text = self.launch("bench", "--lattice=2", "--brief", "--report=run.json",
                           env={"MINIOVERLAP_MEMORY_GB": "0.3"}).stdout
        report = json.loads(Path("run.json").read_text())
        least, median, greatest = sorted(report["evaluation_seconds"])
        self.assertIn(f"{16 / median:.3e} sites/s (-{1 - median / greatest:.1%} to "
                      f"+{median / least - 1:.1%} in 3 evaluations)", text)
        self.assertIn("capped at 0.3 GB", text)
        self.assertRegex(text, r"^(.*\n){5}Verification: PASSED\nFOM: \S+ sites/s\n$")

    def test_a_plan_ends_with_its_gigabytes_and_its_options(self):
        words = ("bench", "--plan", "--ranks=8", "--device-memory=96")
        plan = self.report(*words)
        answer = self.groups(*words)["Answer"]
        self.assertIn(f"needs {plan['bytes_per_rank'] / 1e9:.1f} GB, which is "
                      f"{plan['bytes_per_rank'] / 96e9:.1%} of its 96 GB", answer)
        self.assertTrue(answer.endswith(plan["options"] + "\n"))
        self.assertEqual(self.launch(*words, "--brief").stdout, answer)

    def test_the_phases_have_no_second_setup(self):
        run = self.groups("sign", "--lattice=4", "--sweeps=100", "--tol=0.1")["This run"]
        self.assertRegex(run, r"\nphases: field_and_operator=")

    def test_help_is_in_short_groups(self):
        for command in re.findall(r"^  ([a-z]+(?: [a-z]+)?)  ", self.launch("--help").stdout, re.M):
            with self.subTest(command):
                groups = self.launch(*command.split(), "--help").stdout.split("\n\n")[2:-1]
                self.assertGreater(len(groups), 1)
                for group in groups:
                    self.assertRegex(group, r"^[A-Z][a-z ]+:\n  --")
                    self.assertLessEqual(group.count("\n  --"), 12)


if __name__ == "__main__":
    main()
