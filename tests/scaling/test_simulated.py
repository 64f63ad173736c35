"""The tiled benchmark on simulated clusters, through tools/simulate."""
import json
import subprocess
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXPECTED = json.loads((ROOT / "inputs/expected/tiled_tiny.json").read_text())


def simulate(*words):
    return subprocess.run([ROOT / "tools/simulate", *words], text=True, capture_output=True)


class Simulated(unittest.TestCase):
    def bench(self, cluster, lattice, grid):
        done = simulate(cluster, "--lattice", lattice, "--rank-grid", grid, "--repeats=1", "--json")
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        report = json.loads(done.stdout)
        passed = {check["check"] for check in report["checks"] if check["passed"]}
        self.assertLessEqual({"known_answer", "stored_answer", "sign_squared"}, passed)
        self.assertAlmostEqual(report["plaquette"], EXPECTED["plaquette"], 8)
        self.assertAlmostEqual(report["matvecs"] / EXPECTED["matvecs"], 1, delta=0.01)
        self.assertIn("the cluster is simulated", report["nonconforming_because"])
        return report


class ManyNodes(Simulated):
    def test_64_nodes(self):
        report = self.bench("64", "8x8x16x16", "2x2x4x4")
        self.assertEqual((report["machine"]["nodes"], report["off_node_faces"]), (64, 8))


class FewNodes(Simulated):
    def test_16_nodes_and_the_same_ranks_on_4(self):
        apart, together = (self.bench(cluster, "8", "2") for cluster in ("16", "4x4"))
        self.assertEqual((apart["machine"]["nodes"], apart["off_node_faces"]), (16, 8))
        self.assertEqual((together["machine"]["nodes"], together["off_node_faces"]), (4, 4))
        for key in ("plaquette", "matvecs", "error_bound"):
            self.assertEqual(apart[key], together[key])
        # The clock is the simulation's: no halo is quicker than the platform's link.
        halo = next(row for row in apart["kernels"] if row["kernel"] == "halo")
        self.assertGreater(halo["min_seconds"], 0.9 * apart["off_node_bytes"] / 1.25e9)

    def test_nodes_that_are_no_power_of_two(self):
        done = simulate("3", "--problem=quenched", "--lattice=2x2x2x6", "--repeats=1")
        self.assertIn("Verification: PASSED", done.stdout, done.stderr)

    def test_a_wrong_answer_fails(self):
        done = simulate("2", "--size=tiny", "--break-kernel=link")
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertIn("known_answer check", done.stderr)

    def test_bad_input(self):
        for words, cause in ((["many"], "nodes"), (["2", "--platform=absent.xml"], "absent.xml"),
                             (["3", "--size=tiny"], "3 ranks do not divide")):
            done = simulate(*words)
            self.assertEqual(done.returncode, 2, done.stderr)
            self.assertIn(cause, done.stderr)


if __name__ == "__main__":
    unittest.main()
