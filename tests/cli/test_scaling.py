"""The rank grid, the placement of ranks by node, two network hosts, and the tools that measure and
project scaling and draw the roofline."""
import json
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path
from unittest import mock

from assessing import OPEN_MPI, PretendedNode, lines_of
from program import MPIEXEC, PROGRAM, ROOT, ProgramTest, main

PRETEND = os.environ.get("MINIOVERLAP_PRETEND_NODES")
TWO_HOSTS = shutil.which(os.environ.get("MINIOVERLAP_TWO_HOSTS", ""))
RUNS = ROOT / "inputs/scaling"


def tables_in(output):
    """Each as a list of rows, by their headings."""
    found = re.findall(r"(?:^\|.*\n)+", output, re.M)
    lines = [[line.strip("| ").split(" | ") for line in text.splitlines()] for text in found]
    return [[dict(zip(table[0], row)) for row in table[2:]] for table in lines]


def sign_seconds(report):
    return next(row["median_seconds"] for row in report["kernels"] if row["kernel"] == "sign")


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

    def run_on(self, nodes, *words, shared_halos="on"):
        done = subprocess.run(
            [MPIEXEC, "-n", "4", "env", f"LD_PRELOAD={PRETEND}", f"PRETEND_NODES={nodes}",
             f"MINIOVERLAP_SHARED_HALOS={shared_halos}", "OMP_NUM_THREADS=1",
             PROGRAM, *words, "--rank-grid=2x1x1x2", "--json"],
            capture_output=True, text=True, timeout=600)
        self.assertEqual(done.returncode, 0, done.stderr)
        shares = list(map(float, re.findall(r"share off node: ([\d.]+)", done.stderr)))
        return json.loads(done.stdout), sum(shares) / 4

    def test_the_report_gives_the_bytes_that_really_leave(self):
        for nodes, faces, share in (("aabb", 2, 1 / 3), ("abab", 2, 1 / 3), ("abbb", 2, 1 / 2)):
            with self.subTest(nodes):
                report, counted = self.run_on(nodes, "bench", self.FIELD[0], "--repeats=1",
                                              shared_halos="off")
                self.assertEqual((report["valid"], report["off_node_faces"]), (True, faces))
                self.assertAlmostEqual(report["off_node_bytes"] / (2 * (8 + 16) * 96), share)
                self.assertAlmostEqual(counted, share, delta=0.02)

    def test_only_neighbours_on_one_node_share_their_halos(self):
        def sign(nodes, shared_halos="on"):
            report, _ = self.run_on(nodes, "sign", *self.FIELD, "--source=random", "--sources=2",
                                    "--batch=2", "--output=sign.npy", shared_halos=shared_halos)
            result = Path("sign.npy").read_bytes()
            Path("sign.npy").unlink()
            return report["machine"], result

        machine, wanted = sign("aaaa", "off")
        self.assertEqual(machine["shared_halo_fraction"], 0)
        for nodes, fraction in (("aaaa", 1), ("abab", 0.5), ("abbb", 0.5), ("abcd", 0)):
            with self.subTest(nodes):
                machine, result = sign(nodes)
                self.assertEqual(machine["shared_halo_fraction"],
                                 0 if machine["device"] else fraction)
                self.assertTrue(result == wanted)

    def test_messages_take_over_where_memory_cannot_be_shared(self):
        """Only rank 0 meets the obstacle, except that MPI refuses a window to both."""
        job = (PROGRAM, "sign", *self.FIELD, "--json")
        for obstacle in ("MINIOVERLAP_SHARED_HALOS=off", "PRETEND_FAILURE=query",
                         "PRETEND_FAILURE=window", "PRETEND_FAILURE=small_folder"):
            with self.subTest(obstacle):
                rank = ("-n", "1", "env", f"LD_PRELOAD={PRETEND}", "OMP_NUM_THREADS=1")
                other = [obstacle] if obstacle.endswith("window") else []
                done = subprocess.run([MPIEXEC, *rank, obstacle, *job, ":", *rank, *other, *job],
                                      capture_output=True, text=True, timeout=600)
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertEqual(json.loads(done.stdout)["machine"]["shared_halo_fraction"], 0)

    def test_a_malformed_choice_of_path_is_refused(self):
        self.refused("sign", *self.FIELD, env={"MINIOVERLAP_SHARED_HALOS": "perhaps"},
                     naming=("MINIOVERLAP_SHARED_HALOS", "perhaps"))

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
        return tables_in(self.tool("project.py", *words))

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


class Measuring(PretendedNode):
    def scaling(self, *words, code=0, **node):
        return self.run_tools("scaling", *words, "--problem=tiled", "--program=bin/minioverlap",
                              code=code, plots=True, node=node)

    def test_scaling_and_project_give_one_efficiency(self):
        two = json.loads((RUNS / "two_hosts_base.json").read_text())
        # One rank has half of the lattice and needs fewer matvecs, which must not count.
        one = {**two, "dims": [n // parts for n, parts in zip(two["dims"], two["rank_grid"])],
               "rank_grid": [1, 1, 1, 1], "machine": {**two["machine"], "ranks": 1},
               "matvecs": two["matvecs"] // 2,
               "kernels": [{**row, "median_seconds": 0.3 * row["median_seconds"]}
                           for row in two["kernels"]]}
        for ranks, report in ((1, one), (2, two)):
            Path(f"{ranks}.json").write_text(json.dumps(report))
        launcher = "--launcher=sh -c '/bin/cat {ranks}.json'"
        (table,) = tables_in(self.scaling("weak", "--ranks", 1, 2, launcher).stdout)
        wanted = (sign_seconds(one) / one["matvecs"]) / (sign_seconds(two) / two["matvecs"])
        self.assertEqual([row["efficiency"] for row in table], ["1", f"{wanted:.3g}"])
        for words in (["results/weak-2.json"], ["2.json", "--baseline=1.json"]):
            weak, strong = tables_in(self.tool("project.py", *words))
            self.assertEqual({weak[0]["efficiency"], strong[0]["efficiency"]}, {f"{wanted:.3g}"})

        (alone,) = tables_in(self.scaling("weak", "--ranks", 2, launcher).stdout)
        weak, _ = tables_in(self.tool("project.py", "results/weak-2.json"))
        self.assertEqual(alone[0]["efficiency"], weak[0]["efficiency"])

    def test_threads_sizes_and_the_benchmarks_options(self):
        self.put_launcher("mpirun", OPEN_MPI)
        done = self.scaling("strong", "--ranks", 1, 2, "--threads", 1, 4, "--lattice", 8, 16,
                            "--repeats", 5, "--stencil=reference", backend="OpenMP", mpi="Open MPI")
        (table,) = tables_in(done.stdout)
        self.assertEqual([(row["lattice"][:2], row["ranks"], row["threads"]) for row in table],
                         [(size, ranks, threads) for size in ("8x", "16") for ranks in "12"
                          for threads in "14"])
        self.assertAlmostEqual(float(table[1]["efficiency"]), 4**0.7 / 4, delta=1e-3)
        self.assertEqual(table[0]["spread"], "-16.7% to +11.1%")
        self.assertEqual(len(list(Path("results").glob("*.json"))), 8)
        self.assertIn("--repeats 5 --stencil=reference", lines_of("calls.txt")[-1])
        self.assertIn("slot:PE=4", lines_of("launches.txt")[-1])
        self.assert_plot("results/strong.png")

    def test_what_cannot_be_swept_is_refused(self):
        self.assertIn("Serial", self.scaling("strong", "--threads", 1, 2, code=2).stderr)
        self.assertIn("--plan cannot", self.scaling("strong", "--plan", code=2).stderr)

    def test_plots_name_the_machine_and_show_the_spread(self):
        from minioverlap_tools import cli
        from minioverlap_tools.subcommands import compare, project, roofline, scaling
        report = str(RUNS / "two_hosts_base.json")
        cpu = json.loads(Path(report).read_text())["machine"]["cpu"]
        for module, *words in ((compare, report), (roofline, report), (project, report),
                               (scaling, "weak", "--problem=tiled", "--ranks=2",
                                f"--launcher=sh -c 'cat \"$0\"' '{report}'")):
            with mock.patch.object(module, "save_figure") as saved:
                cli.run_subcommand(module.__name__.rpartition(".")[2], words)
            figure = saved.call_args[0][0]
            titles = [text.get_text() for text in (*figure.texts, figure.axes[0].title)]
            self.assertIn(cpu, " ".join(titles), module)
            if module is not project:  # A model has no spread.
                self.assertTrue(any(getattr(drawn, "has_yerr", False)
                                    for drawn in figure.axes[0].containers), module)


class Roofline(ProgramTest):
    def roofline(self, *words, **changes):
        """The triad has 10 GB/s, and a third of the sign's matvecs are in single precision."""
        report = json.loads((RUNS / "two_hosts_base.json").read_text())
        rates = {"triad": (1, 10), "stencil": (30, 15), "stencil_single": (20, 5), "sign": (6, 2)}
        report.update(changes, matvecs=900, single_matvecs=300, kernels=[
            {**row, **dict(zip(("gflops", "gb_per_second"), rates[row["kernel"]]))}
            for row in report["kernels"] if row["kernel"] in rates])
        Path("report.json").write_text(json.dumps(report))
        self.output = self.tool("roofline.py", "report.json", *words)
        return {row["kernel"]: (float(row["roof"]), row["set by"])
                for row in tables_in(self.output)[0]}

    def test_each_precision_has_its_own_peak(self):
        self.assertEqual(self.roofline("--peak-gflops=10"),
                         {"triad": (1, "bandwidth"), "stencil": (10, "double peak"),
                          "stencil_single": (20, "single peak"), "sign": (12, "both peaks")})
        self.assertIn("Above the peak: stencil.", self.output)
        measured = {"peak_gflops": 10, "peak_single_gflops": 25}
        self.assertEqual(self.roofline(**measured)["stencil_single"][0], 25)
        given = self.roofline("--peak-single-gflops=30", **measured)
        self.assertEqual(given["stencil_single"][0], 30)

    def test_a_high_peak_is_drawn_and_a_point_above_the_roof_is_explained(self):
        self.roofline("--peak-gflops=128000", "--output=roof.svg")
        self.assertIn("128,000 GFlop/s in double precision (given)", self.output)
        self.assertRegex(self.output, "Above the triad's bandwidth: stencil\\. .*caches")
        picture = Path("roof.svg").read_text()
        for text in ("double peak, 128,000", "stencil (above the roof)", "caches serve"):
            self.assertIn(text, picture)
        for bad in ("--peak-gflops=0", "--peak-gflops=nan", "--peak-single-gflops=5"):
            self.tool("roofline.py", "report.json", bad, code=2)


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
        self.assertEqual(report["machine"]["shared_halo_fraction"], 0)


if __name__ == "__main__":
    main()
