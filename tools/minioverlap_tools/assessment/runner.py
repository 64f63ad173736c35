"""Runs the steps of an assessment, each within its part of the time, and saves each as it ends."""
import json
import time
from pathlib import Path
from typing import Any, Dict, List, NamedTuple, Optional, Sequence, Tuple

from ..console import printable
from ..files import Unreadable
from ..launchers import Mix, only_report
from ..outputs import write_file
from ..processes import GRACE_SECONDS, Command, Outcome, run_together
from ..reports import Report, kernels
from ..shapes import shaped
from . import findings, record, verdict
from .load import seconds_of_others
from .progress import Progress
from .record import Assessment, Step

VERDICT_SHAPE = {"valid": bool, "message?": str, "checks?": [{"check": str, "passed": bool}]}
JOB_SHAPE = {"machine": {"ranks": int, "threads": int, "device?": str}}


class Trial(NamedTuple):
    """A step that is yet to be run."""
    name: str
    kind: str  # a key of record.KINDS
    purpose: str
    mix: Mix
    # They run at once. A step of the kind "parts" has one for each core or device, by its name.
    commands: Dict[str, Command]
    estimate: float  # in seconds


def wrong_answer(report: Report) -> Optional[str]:
    """Why the report shows that the node computes wrongly, if it does."""
    found = shaped(report, VERDICT_SHAPE)
    failed = [check["check"] for check in found.get("checks", []) if not check["passed"]]
    if failed or not found["valid"]:
        return str(found.get("message") or "it failed " + (", ".join(failed) or "a check"))
    if any(report.get(key, 0) is None for key in ("peak_gflops", "peak_single_gflops")):
        return "its chains of multiply-adds gave a wrong result"
    return None


def require_job(report: Report, mix: Mix) -> None:
    machine = shaped(report, JOB_SHAPE)["machine"]
    threads = mix.threads if "device" in machine else machine["threads"]
    if (machine["ranks"], threads) != (mix.ranks, mix.threads):
        raise Unreadable(f"it ran as {machine['ranks']} ranks of {threads} threads, "
                         f"and not as {mix.ranks} of {mix.threads}")


def status_of(outcome: Outcome, trial: Trial) -> Tuple[str, Any]:
    """The status, with the result if that is "done", and otherwise with the reason."""
    try:
        report = only_report(outcome)
        # A wrong answer counts even if the job then crashed or hung.
        fault = wrong_answer(report)
        if fault:
            return "wrong", fault
        if outcome.code != 0:
            raise Unreadable(outcome.cause())
        require_job(report, trial.mix)
        return "done", record.result_of(report, trial.kind)
    except Unreadable as error:
        return "overdue" if outcome.code is None else "failed", printable(error)


def part_entry(name: str, result: Report) -> Dict[str, Any]:
    entry = {"part": name, "gflops": result["peak_gflops"]}
    if "triad" in kernels(result):
        entry["gb_per_second"] = kernels(result)["triad"]["gb_per_second"]
    return entry


def summary_of(assessment: Assessment) -> Dict[str, Any]:
    """The keys of assessment.json that follow from its steps."""
    best = findings.best_run(assessment)
    return {"schema_version": record.SCHEMA_VERSION,
            "correct": findings.is_correct(assessment),
            "fom": findings.fom(best) if best else None,
            "command": best["command"] if best else None,
            "verdict": verdict.sentences(assessment)}


class Runner:
    def __init__(self, assessment: Assessment, folder: Path, progress: Progress) -> None:
        self.assessment = assessment
        self.folder = folder
        self.progress = progress
        # What an earlier call skipped is planned afresh, and a lost report is made again.
        assessment["steps"] = [step for step in assessment["steps"] if self.is_kept(step)]

    def is_kept(self, step: Step) -> bool:
        if step["status"] == "done":
            return all((self.folder / name).is_file() for name in step["reports"])
        return bool(step["status"] != "skipped" and step["kind"] != "start")

    @property
    def total(self) -> float:
        return self.progress.total

    def seconds_left(self) -> float:
        """For steps. The rest is for stopping the last one, and for drawing the page."""
        return self.total - self.progress.elapsed() - GRACE_SECONDS - min(6, 0.25 * self.total)

    def earlier(self, name: str) -> Optional[Step]:
        return next((step for step in self.assessment["steps"] if step["name"] == name), None)

    def save(self) -> None:
        summary = summary_of(self.assessment)
        rest = {key: value for key, value in self.assessment.items() if key not in summary}
        text = json.dumps({**summary, **rest}, indent=1) + "\n"
        write_file(self.folder / record.FILE_NAME, text.encode())

    def add(self, trial: Trial, status: str, **facts: Any) -> None:
        first_command = next(iter(trial.commands.values()))
        step = {"name": trial.name, "kind": trial.kind, "status": status, "purpose": trial.purpose,
                "command": first_command.text(), **trial.mix._asdict(), "seconds": 0.,
                "reports": [], **facts}
        others = [other for other in self.assessment["steps"] if other["name"] != trial.name]
        self.assessment["steps"] = [*others, step]
        self.save()

    def skip(self, trial: Trial, reason: str) -> None:
        if not self.earlier(trial.name):
            self.add(trial, "skipped", reason=reason)

    def allowance(self, trial: Trial) -> float:
        """Generous, but so that a step that hangs leaves time for the rest."""
        if trial.kind == "check":
            seconds = max(0.4 * self.total, min(30, 0.6 * self.seconds_left()))
        else:
            seconds = max(0.1 * self.total, 3 * trial.estimate + 2)
        earlier = self.earlier(trial.name)
        if earlier and earlier["status"] == "overdue":
            seconds = max(seconds, min(2 * earlier["seconds"], 0.5 * self.total))
        return min(seconds, self.seconds_left())

    def run(self, trial: Trial, keep_back: float = 0) -> None:
        """Unless it has run already, or would leave less than `keep_back` seconds for others."""
        earlier = self.earlier(trial.name)
        if earlier and earlier["status"] in ("done", "wrong"):
            return
        spare = self.seconds_left() - keep_back
        if trial.estimate >= spare:
            self.skip(trial, f"it needs about {trial.estimate:.0f} s, and {max(spare, 0):.0f} s "
                             "could be spared" if trial.estimate >= 1 else "no time was left")
            return

        self.progress.begin(trial.purpose)
        started, others_before = time.monotonic(), seconds_of_others()
        outcomes = run_together(list(trial.commands.values()), self.allowance(trial),
                                self.progress.refresh)
        seconds = round(time.monotonic() - started, 2)
        others = round(max(seconds_of_others() - others_before, 0), 2)
        status, facts = self.findings_of(trial, outcomes)
        # The tasks of another launcher may be children of a daemon, and would count as others.
        if self.assessment["machine"]["launcher"] not in ("Slurm", "given"):
            facts["seconds_of_other_work"] = others
        self.add(trial, status, seconds=seconds, reports=self.keep_output(trial, outcomes), **facts)
        if status != "done":
            self.progress.note(f"{trial.name}: {status}: {facts['reason']}")

    def findings_of(self, trial: Trial, outcomes: Sequence[Outcome]) -> Tuple[str, Dict[str, Any]]:
        """The step's status is the worst of its commands'."""
        found = {name: status_of(outcome, trial) for name, outcome in zip(trial.commands, outcomes)}
        for worst in ("wrong", "failed", "overdue"):
            for name, (status, reason) in found.items():
                if status == worst:
                    return worst, {"reason": f"{name}: {reason}" if name else reason}
        results = {name: result for name, (_, result) in found.items()}
        if trial.kind != "parts":
            return "done", {"result": results[""]}
        if not all("peak_gflops" in result for result in results.values()):
            return "failed", {"reason": "a report lacks peak_gflops"}
        return "done", {"parts": [part_entry(name, result) for name, result in results.items()]}

    def keep_output(self, trial: Trial, outcomes: Sequence[Outcome]) -> List[str]:
        """Writes each report, and the messages of a command that failed. Returns the reports."""
        reports = []
        for name, outcome in zip(trial.commands, outcomes):
            stem = "-".join([trial.name, *name.split()])
            if outcome.output.strip():
                reports.append(f"{stem}.json")
                write_file(self.folder / reports[-1], outcome.output.encode())
            if outcome.code != 0 and outcome.errors:
                write_file(self.folder / f"{stem}.log", outcome.errors.encode())
        return reports
