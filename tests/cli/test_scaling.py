"""The rank grid, the placement of ranks by node, two network hosts, and the projection."""
import json
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from program import MPIEXEC, PROGRAM, ROOT, ProgramTest, main

PRETEND = os.environ.get("MINIOVERLAP_PRETEND_NODES")
TWO_HOSTS = shutil.which(os.environ.get("MINIOVERLAP_TWO_HOSTS", ""))
RUNS = ROOT / "inputs/scaling"


class Plans(ProgramTest):
    def plan(self, ranks, *words):
        return self.report("bench", "--plan", "--ranks", ranks, *words)

    def test_a_node_takes_the_block_with_the_least_surface(self):
        job = ("--local-lattice=8", "--rank-grid=16")
        plan = self.plan(16**4, *job, "--ranks-per-node=128")
        self.assertEqual(sorted(plan["node_block"]), [2, 4, 4, 4])
        self.assertEqual((plan["off_node_faces"], plan["off_node_bytes"]), (2.5, 2.5 * 8**3 * 96))
        self.assertEqual(self.plan(16**4, *job)["off_node_faces"], 8)
        self.assertEqual(self.plan(16, "--ranks-per-node=16")["off_node_faces"], 0)
        # Numbered along x, ranks would send 4.25 faces away even from nodes of 128.
        self.assertLess(self.plan(16**4, *job, "--ranks-per-node=112")["off_node_faces"], 4)

    def test_the_default_grid_keeps_the_lanes(self):
        plan = self.plan(8, "--lattice=6x6x6x8")
        local, lanes = plan["local_dims"], plan["build"]["simd_lanes"]
        self.assertGreaterEqual(2**sum(extent % 2 == 0 for extent in local[:3]), min(lanes, 8))

    def test_of_equal_halos_the_default_grid_packs_least(self):
        # The first has 6% less halo, but the lanes must then divide a direction that is cut.
        plan = self.plan(32, "--lattice=20x24x24x16")
        lanes = plan["build"]["simd_lanes"]
        self.assertEqual(plan["rank_grid"], [2, 4, 4, 1] if lanes == 1 else [1, 4, 4, 2])


@unittest.skipUnless(PRETEND, "built without MPI")
class Placement(ProgramTest):
    # Faces in t are twice those in x, so a node of two should hold neighbours in t.
    FIELD = ("--lattice=8x2x2x4", "--sweeps=2")

    def run_on(self, nodes, *words):
        done = subprocess.run(
            [MPIEXEC, "-n", "4", "env", f"LD_PRELOAD={PRETEND}", f"PRETEND_NODES={nodes}",
             "OMP_NUM_THREADS=1", PROGRAM, *words, "--rank-grid=2x1x1x2", "--json"],
            capture_output=True, text=True, timeout=600)
        self.assertEqual(done.returncode, 0, done.stderr)
        shares = list(map(float, re.findall(r"share off node: ([\d.]+)", done.stderr)))
        return json.loads(done.stdout), sum(shares) / 4

    def test_the_report_gives_the_bytes_that_really_leave(self):
        for nodes, faces, share in (("aabb", 2, 1 / 3), ("abab", 2, 1 / 3), ("abbb", 2, 1 / 2)):
            with self.subTest(nodes):
                report, counted = self.run_on(nodes, "bench", self.FIELD[0], "--repeats=1")
                self.assertEqual((report["valid"], report["off_node_faces"]), (True, faces))
                self.assertAlmostEqual(report["off_node_bytes"] / (2 * (8 + 16) * 96), share)
                self.assertAlmostEqual(counted, share, delta=0.02)

    def test_files_are_the_same_to_the_bit(self):
        def files(nodes):
            self.run_on(nodes, "gauge", "generate", *self.FIELD, f"--output={nodes}.openqcd")
            field = "--gauge=aaaa.openqcd"
            self.run_on(nodes, "sign", field, "--source=random", "--deflate=2",
                        f"--output={nodes}.npy")
            self.run_on(nodes, "solve", field, "--source=aaaa.npy", "--mass=0.9", "--tol=1e-2",
                        f"--output={nodes}.solved.npy")
            self.run_on(nodes, "sign", field, "--source=point:5,1,0,1,2,1",
                        f"--output={nodes}.point.npy")
            return [path.read_bytes() for path in sorted(Path().glob(nodes + ".*"))]

        wanted = files("aaaa")
        self.assertEqual(len(wanted), 4)
        for nodes in ("abba", "abbb"):
            self.assertTrue(files(nodes) == wanted, nodes)


class Projection(ProgramTest):
    def tables(self, *words):
        """Each as a list of rows, by their headings."""
        found = re.findall(r"(?:^\|.*\n)+", self.tool("project.py", *words), re.M)
        lines = [[line.strip("| ").split(" | ") for line in text.splitlines()] for text in found]
        return [[dict(zip(table[0], row)) for row in table[2:]] for table in lines]

    def test_it_is_within_a_fifth(self):
        for kind, folder, *words in (("simulated", "simulated"),
                                     ("measured", "two_hosts", "--copying-gb=1.5")):
            runs = sorted((RUNS / folder).glob("*.json"))
            (table,) = self.tables(RUNS / f"{folder}_base.json", *words, "--against", *runs)
            self.assertEqual([row["run"] for row in table], [kind] * len(runs))
            for path, row in zip(runs, table):
                self.assertLessEqual(abs(int(row["given its computing"][:-1])), 20, path)
                # The manual says why the simulator's large boxes compute faster than its base.
                if kind == "measured" or min(json.loads(path.read_text())["rank_grid"]) > 1:
                    self.assertLessEqual(abs(int(row["error"][:-1])), 20, path)
            self.assert_plot("projection.png")

    def test_waiting_is_not_computing(self):
        path = RUNS / "two_hosts/1gbit.json"
        phases = {name: phase["mean_seconds"]
                  for name, phase in json.loads(path.read_text())["phases"].items()}
        measured = (phases["iteration"] + phases["shift_update"]) / sum(phases.values())
        for table in self.tables(path):
            efficiencies = [float(row["efficiency"]) for row in table]
            self.assertAlmostEqual(efficiencies[0] / measured, 1, delta=0.1)
            self.assertEqual(efficiencies, sorted(efficiencies, reverse=True))
            self.assertLess(efficiencies[-1], measured / 2)

    def test_old_reports_and_bad_input(self):
        report = json.loads((RUNS / "two_hosts_base.json").read_text())
        Path("old.json").write_text(json.dumps({**report, "phases": None}))
        weak, _ = self.tables("old.json", "--latency-us=2", "--bandwidth-gb=3", "--max-nodes=8")
        self.assertEqual([row["nodes"] for row in weak], ["1", "2", "4", "8"])
        self.tool("project.py", "old.json", "--bandwidth-gb=-1", code=2)
        self.tool("project.py", RUNS / "simulated_base.json", "--copying-gb=1", code=2)
        for change in ({"phases": {"halo": 1}}, {"rank_grid": [1, 1, 1, 3]}):
            Path("bad.json").write_text(json.dumps({**report, **change}))
            self.tool("project.py", "bad.json", code=2)


class TwoHosts(ProgramTest):
    @unittest.skipUnless(TWO_HOSTS and MPIEXEC, "MINIOVERLAP_TWO_HOSTS names no launcher")
    def test_the_known_answer_over_a_network(self):
        def launch(*words):
            return subprocess.run([TWO_HOSTS, "3gbit", *words], capture_output=True, text=True,
                                  env={**os.environ, "OMP_NUM_THREADS": "1"}, timeout=600)

        if "Open MPI" not in self.report("bench", "--plan")["build"]["mpi"]:
            self.skipTest("the launcher is Open MPI's")
        if (trial := launch("true")).returncode != 0:
            self.skipTest("the hosts cannot be made: " + trial.stderr)
        done = launch(PROGRAM, "bench", "--problem=tiled", "--size=tiny", "--repeats=1", "--json")
        self.assertEqual(done.returncode, 0, done.stderr)
        report = json.loads(done.stdout)
        self.assertIn("known_answer", [row["check"] for row in report["checks"] if row["passed"]])
        self.assertEqual((report["machine"]["nodes"], report["off_node_faces"]), (2, 2))


if __name__ == "__main__":
    main()
