"""The phases of a report, and the regions that a Kokkos Tools library sees."""
import os
import re

from program import MPIEXEC, SMALL, ProgramTest, main

PHASES = "setup iteration halo sums shift_update modes io other".split()
RUN = ("sign", *SMALL, "--deflate=2", "--output=x.npy")


class Phases(ProgramTest):
    def test_a_report_splits_its_time(self):
        phases = self.report(*RUN, ranks=2)["phases"]
        self.assertEqual(list(phases), PHASES)
        for name, phase in phases.items():
            if MPIEXEC or name not in ("halo", "sums"):
                self.assertGreater(phase["mean_seconds"], 0, name)
                self.assertAlmostEqual(phase["max_seconds"] / phase["mean_seconds"] - 1,
                                       phase["imbalance"])
        idle = self.report("sign", *SMALL, "--method=chebyshev")["phases"]
        self.assertEqual([idle[name]["max_seconds"] for name in ("modes", "io")], [0, 0])

    def test_the_benchmark_splits_its_timed_sign(self):
        report = self.report("bench", "--lattice=4x4x2x2", "--repeats=1")
        total = sum(phase["mean_seconds"] for phase in report["phases"].values())
        self.assertLessEqual(total, report["kernels"][-1]["median_seconds"])
        self.assertGreater(report["phases"]["iteration"]["mean_seconds"], 0)
        self.assertEqual(report["phases"]["io"]["mean_seconds"], 0)

    def test_a_profiler_sees_kernels_in_their_regions(self):
        done = self.launch(*RUN, "--kokkos-tools-libs=" + os.environ["MINIOVERLAP_PROFILER"],
                           ranks=2)
        self.assertEqual(done.returncode, 0, done.stderr)
        places = "\n".join(re.findall("^profile: (.*)", done.stderr, re.M))
        places = places.replace("minioverlap::", "")
        places = places.replace("wilson::interior", "wilson::stencil")  # a device's name
        self.assertNotIn("unbalanced", places)
        wanted = ["setup > lattice::heatbath", "iteration > wilson::stencil", "\nio",
                  "modes > wilson::stencil", "shift_update > linalg::shift_update"]
        if MPIEXEC:
            wanted += ["iteration > halo > wilson::pack_faces", "iteration > sums"]
        for place in wanted:
            self.assertIn(place, places)


if __name__ == "__main__":
    main()
