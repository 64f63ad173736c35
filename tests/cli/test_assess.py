"""`assess`: its verdict, its use of the node, and how it bears faults. The nodes are pretended."""
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time
import unittest
from pathlib import Path

from assessing import HYDRA, OPEN_MPI, PretendedNode, lines_of, put_script
from minioverlap_tools.assessment import findings, lattices, load, node
from minioverlap_tools.launchers import Launcher, Mix
from program import MPIEXEC, PROGRAM, ROOT, main

CORES = node.physical_cores(os.sched_getaffinity(0))[:node.cpu_quota()]
needs_two_cores = unittest.skipIf(len(CORES) < 2, "this machine has one core")


def statuses(assessment):
    return {step["name"]: step["status"] for step in assessment["steps"]}


def of_kind(assessment, kind):
    return [step for step in assessment["steps"] if step["kind"] == kind]


def is_alive(pid):
    stat = node.text_of(Path(f"/proc/{pid}/stat"))
    return bool(stat) and stat.rpartition(")")[2].split()[0] != "Z"


class Verdict(PretendedNode):
    def test_a_sound_node(self):
        self.put_launcher("mpirun", OPEN_MPI)
        found = self.assess(mpi="Open MPI v4.1.4", backend="OpenMP")
        self.assertEqual((found["schema_version"], found["correct"]), (1, True))
        self.assertEqual(set(statuses(found).values()), {"done"})
        self.assertLessEqual({"check", "limits", "mix", "sustained", "stencil", "sign"},
                             {step["kind"] for step in found["steps"]})

        reports = [json.loads(path.read_text()) for path in Path("out").glob("*.json")]
        best = max(report["fom"] for report in reports if report.get("conforming"))
        self.assertEqual(found["fom"], best)
        again = subprocess.run(found["command"], shell=True, capture_output=True, env={
            **self.env, "PRETEND": '{"backend": "OpenMP"}'})
        self.assertEqual(json.loads(again.stdout)["fom"], best)

        right, figure, limit = found["verdict"]
        self.assertIn("is right", right)
        self.assertIn(found["command"], figure)
        self.assertRegex(limit, "reaches 60% .* bandwidth of 50.0 GB/s.* the memory, .* 80% ")
        self.assertNotRegex(limit, "slower|loses")
        self.assertEqual([line for line in self.done.stdout.splitlines() if line][-3:],
                         found["verdict"])
        self.assertRegex(self.done.stderr, r"\[0:\d\d of 2:00\] check the reference stencil")

        # The sweep has the best mix, and goes from a core's cache to most of the 4 GB.
        sweep = of_kind(found, "stencil")
        self.assertEqual({(step["ranks"], step["bound"]) for step in sweep}, {(len(CORES), True)})
        sizes = [step["result"]["bytes_per_rank"] for step in sweep]
        self.assertLess(min(sizes), 2e6)
        self.assertTrue(2e9 < max(sizes) * len(CORES) < 3.6e9, sizes)

    def test_a_wrong_answer_anywhere_condemns_the_node_for_good(self):
        for folder, piece in (("a", "--stencil reference"), ("b", "--min-seconds")):
            found = self.assess(folder=folder, code=1, faults={piece: "wrong"})
            self.assertEqual((found["correct"], found["fom"]), (False, None))
            self.assertIn("NOT right", found["verdict"][0])
            self.assertFalse(self.assess(folder=folder, code=1)["correct"])

    def test_a_node_that_was_not_checked_is_not_right(self):
        found = self.assess(code=1, faults={"--stencil reference": "crash"})
        self.assertEqual((found["correct"], statuses(found)["check-reference"]), (False, "failed"))
        self.assertRegex(found["verdict"][0], "NOT shown .* reference stencil .*Aborted")
        self.assertEqual(statuses(found)["limits"], "done")
        self.assertTrue(self.assess()["correct"])

    def test_a_program_that_gives_no_report(self):
        for text, cause in (("echo 'error: this CPU lacks avx512f' >&2; exit 3", "lacks avx512f"),
                            ("exit 0", "no report"), ('echo \'{"command": "bench"}\'', "lacks")):
            put_script("bin/minioverlap", text)
            found = self.assess(code=1)
            self.assertEqual((found["correct"], found["fom"]), (False, None))
            self.assertIn(cause, Path("out/index.html").read_text())

    @needs_two_cores
    def test_a_slow_core_and_throttling_are_named(self):
        found = self.assess(slow=CORES[1], throttles=True)
        self.assertIn(f"core {CORES[1]} is 33% slower", found["verdict"][2])
        self.assertRegex(found["verdict"][2], r"loses 2\d% of its speed")
        self.assertIn(f"on 1 of its {len(CORES)} cores", found["verdict"][0])
        self.assertIn("built without MPI", self.done.stderr)

    def test_one_disturbed_trial_accuses_no_core(self):
        steps = [{"kind": "parts", "status": "done",
                  "parts": [{"part": f"core {n}", "gflops": rate} for n, rate in enumerate(rates)]}
                 for rates in ((95, 47), (79, 78))]
        self.assertEqual(list(findings.slow_parts({"steps": steps[:1]})), ["core 1"])
        self.assertEqual(findings.slow_parts({"steps": steps}), {})

    def test_devices_are_counted_and_a_slow_one_is_named(self):
        self.put_launcher("mpirun", OPEN_MPI)
        found = self.assess(mpi="Open MPI v5", backend="Cuda", devices=3, slow=2)
        self.assertIn("on its 3 devices", found["verdict"][0])
        self.assertIn("device 2 is 33% slower", found["verdict"][2])
        self.assertEqual(of_kind(found, "check")[0]["ranks"], 3)


class Faults(PretendedNode):
    def assert_none_hangs(self):
        pids = " ".join(lines_of("hanging.txt")).split()
        self.assertTrue(pids)
        end = time.monotonic() + 5
        while any(map(is_alive, pids)) and time.monotonic() < end:
            time.sleep(0.05)
        self.assertEqual(list(filter(is_alive, pids)), [])

    def test_an_overdue_step_is_killed_and_a_second_call_does_only_the_rest(self):
        first = self.assess(minutes=0.5, faults={"--only triad": "hang", "--min-seconds": "crash"})
        self.assert_none_hangs()
        unfinished = {name: status for name, status in statuses(first).items() if status != "done"}
        self.assertEqual(unfinished, {"limits": "overdue", "sustained-6s": "failed"})
        self.assertIn("although limits and sustained-6s did not finish", first["verdict"][0])

        os.remove("calls.txt")
        os.remove("out/check-tuned.json")
        self.assertEqual(set(statuses(self.assess(minutes=0.5)).values()), {"done"})
        self.assertEqual(len([line for line in lines_of("calls.txt") if "--plan" not in line]), 3)

    def test_it_ends_when_every_step_hangs(self):
        found = self.assess(minutes=0.05, code=1, faults={"--problem": "hang"})
        self.assertEqual(set(statuses(found).values()), {"overdue", "skipped"})
        self.assert_none_hangs()

    def test_what_does_not_fit_the_minutes_is_left_out_and_named(self):
        found = self.assess(minutes=1, speed=0.001)
        skipped = [step for step in found["steps"] if step["status"] == "skipped"]
        self.assertTrue(skipped)
        for step in skipped:
            self.assertIn(step["reason"], Path("out/index.html").read_text())

    def test_a_signal_keeps_the_results_so_far(self):
        command = self.tools_command("assess", "--output=out", "--program=bin/minioverlap")
        env = {**self.env, "PRETEND": '{"faults": {"--only triad": "hang"}}'}
        with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as running:
            while not lines_of("hanging.txt") and running.poll() is None:
                time.sleep(0.02)
            saved = json.loads(Path("out/assessment.json").read_text())
            second = self.run_tools(*command[4:], code=2)
            running.send_signal(signal.SIGTERM)
        self.assertEqual(statuses(saved), {"check-tuned": "done", "check-reference": "done"})
        self.assertIn("another assessment is running", second.stderr)
        self.assertIn("is right", Path("out/index.html").read_text())
        self.assert_none_hangs()

    def test_bad_input_changes_nothing(self):
        before = self.assess()
        self.assertEqual(self.assess(code=2, cpu="Another CPU"), before)
        self.assertIn("another node or program", self.done.stderr)
        for words in (["--minutes=0"], ["--minutes=nan"], ["--program=absent"],
                      ["--launcher=mpirun"]):
            self.run_tools("assess", *words, code=2)
        for name in ("assessment.json", "index.html"):
            shutil.rmtree("out")
            os.mkdir("out")
            Path("out", name).write_text("mine")
            self.run_tools("assess", "--output=out", "--program=bin/minioverlap", code=2)
            self.assertEqual(Path("out", name).read_text(), "mine")


class Finding(PretendedNode):
    def launchers_used(self, folder, mpi):
        Path("launches.txt").write_text("")
        self.assess(folder=folder, mpi=mpi, backend="Cuda", devices=2, minutes=1)
        return {line.split()[0] for line in lines_of("launches.txt")}

    def test_only_the_launcher_of_the_programs_mpi_is_used(self):
        self.put_launcher("mpiexec", OPEN_MPI)
        self.put_launcher("srun", "slurm 22")
        self.assertEqual(self.launchers_used("a", "MPICH Version: 4.0.2"), set())
        self.assertIn("no launcher", self.done.stderr)
        self.put_launcher("mpiexec.hydra", HYDRA)
        self.assertEqual(self.launchers_used("b", "MPICH Version: 4.0.2"), {"mpiexec.hydra"})
        self.env.update(SLURM_JOB_ID="1", SLURMD_NODENAME="localhost")
        self.assertEqual(self.launchers_used("c", "CRAY MPI"), {"srun"})

    def test_a_launcher_whose_tasks_form_no_job_is_not_trusted(self):
        self.put_launcher("mpirun", OPEN_MPI, ranks=1)
        two_devices = {"mpi": "Open MPI", "backend": "Cuda", "devices": 2}
        self.assertIn("on 1 of its 2 devices", self.assess(**two_devices)["verdict"][0])
        found = self.assess("--launcher=mpirun -np {ranks}", folder="given", code=1, **two_devices)
        self.assertIn("it ran as 1 ranks", found["verdict"][0])

    def test_the_program_is_found_in_a_clone_and_in_a_bundle(self):
        for tools, program in (("clone/tools", "clone/build"),
                               ("bundle/share/minioverlap/tools", "bundle/bin")):
            shutil.copytree(ROOT / "tools", tools)
            os.makedirs(program)
            shutil.copy("bin/minioverlap", program)
            entry = Path(program, "minioverlap-tools")
            entry.symlink_to(os.path.relpath(f"{tools}/minioverlap-tools", program))
            done = subprocess.run([sys.executable, "-S", entry, "assess", f"--output={tools}/out"],
                                  capture_output=True, text=True, env=self.env)
            self.assertEqual(done.returncode, 0, done.stderr)
            self.assertIn(f"{program}/minioverlap bench", done.stdout)

    def test_the_work_of_another_process_is_noticed(self):
        before = load.seconds_of_others()
        burn = "import time\nwhile time.process_time() < 0.5: pass"
        with subprocess.Popen([sys.executable, "-S", "-c", burn], stdout=subprocess.PIPE) as other:
            other.stdout.read()
            # Until it has been waited for, it is like anyone else's.
            as_another = load.seconds_of_others()
        self.assertGreater(as_another - before, 0.3)

    def test_the_topology_and_the_mixes_of_two_sockets(self):
        for cpu in range(24):  # CPUs n and n + 12 are the two threads of a core.
            core = cpu % 12
            files = {"topology/thread_siblings_list": f"{core},{core + 12}",
                     "cache/index3/level": "3", "cache/index3/size": "1024K",
                     "cache/index3/shared_cpu_list": str(core // 6)}
            for name, text in files.items():
                Path(f"cpu/cpu{cpu}/{name}").parent.mkdir(parents=True, exist_ok=True)
                Path(f"cpu/cpu{cpu}/{name}").write_text(text)
        for number, cpus in enumerate(("0-5,12-17", "6-11,18-23", "")):
            os.makedirs(f"node/node{number}")
            Path(f"node/node{number}/cpulist").write_text(cpus)
        for allowed, cores, domains in ((range(24), 12, 2), ({1, 2, 13}, 2, 1)):
            self.assertEqual(len(node.physical_cores(set(allowed), Path())), cores)
            self.assertEqual(node.memory_domains(set(allowed), Path()), domains)
            self.assertEqual(node.cache_bytes(set(allowed), Path()), domains * 2**20)

        sockets = node.Node([], {"build": {"backend": "OpenMP"}}, list(range(12)), domains=2,
                            cache=0, devices=0, launcher=Launcher("Hydra", "mpiexec"))
        self.assertEqual(sockets.mixes(),
                         [Mix(2, 6), Mix(12, 1), Mix(1, 12), Mix(2, 6, False), Mix(4, 3)])

    @unittest.skipUnless(MPIEXEC, "built without MPI")
    def test_the_real_program_divides_the_lattices(self):
        for ranks in (6, 56, 94, 192):
            for sites, unit, problem in ((1024, 8, "tiled"), (256, 4, "quenched")):
                extents = lattices.lattice_near(sites * ranks, ranks, unit)
                self.assertLess(abs(math.log(math.prod(extents) / (sites * ranks))), 1)
                self.report("bench", "--plan", "--ranks", ranks, "--problem", problem,
                            "--lattice", "x".join(map(str, extents)))

    @needs_two_cores
    @unittest.skipUnless(MPIEXEC, "built without MPI")
    def test_the_real_launcher_is_found(self):
        if Path(shutil.which(Path(MPIEXEC).name) or "").resolve() != Path(MPIEXEC).resolve():
            self.skipTest("this build's launcher is not on the PATH")
        found = node.inspect_node(PROGRAM, None, 200)
        if found.workers > 1:
            self.assertIsNotNone(found.launcher)


if __name__ == "__main__":
    main()
