"""tools/matrix and tools/build, with stand-ins for what they would compile."""
import os
import shutil
from pathlib import Path

from projects import ROOT, InEmptyFolder, main, run, script


class Matrix(InEmptyFolder):
    def setUp(self):
        super().setUp()
        script("tools/build", 'mkdir -p "build-$1"; test "$1" = plain || exit 1\n'
               'echo "$2" > target; test -z "$BUILD_CODE" || exit "$BUILD_CODE"\n'
               'printf "add_test(core $TEST)\\nset_tests_properties(core PROPERTIES TIMEOUT 1)"'
               ' > "build-$1/CTestTestfile.cmake"')
        shutil.copy(ROOT / "tools/matrix", "tools")

    def matrix(self, *words, **variables):
        return run("tools/matrix", *words, HOME=os.getcwd(), **variables)

    def test_passed_failed_and_not_tried_are_told_apart(self):
        said = self.succeeds(self.matrix("plain", "openmp", TEST="true"))
        self.assertIn("no AVX | passed | 1 groups", said)
        self.assertIn("OpenMP | not tried | no Kokkos", said)
        self.fails(self.matrix("plain", TEST="false"), "failed | the tests")
        self.fails(self.matrix("default"), "failed | the build")
        self.assertIn("not tried | no time", self.succeeds(self.matrix("plain", "--minutes", "1")))
        self.assertEqual(self.matrix("arm").returncode, 2)

    def test_a_row_that_hangs_fails(self):
        self.fails(self.matrix("plain", "--minutes", "10", TEST="sleep 100"),
                   "failed | a test overstayed its limit")
        self.fails(self.matrix("plain", "--minutes", "10", BUILD_CODE="124"),
                   "failed | the time ran out in the build")

    def test_the_kernels_alone_are_compiled_and_can_fail(self):
        said = self.succeeds(self.matrix("plain", "--kernels", TEST="false"))
        self.assertIn("the kernels compiled; no test ran", said)
        self.assertEqual(Path("target").read_text(), "minioverlap_kernels\n")
        self.fails(self.matrix("plain", "--kernels", BUILD_CODE="1"), "failed | the build")


class Build(InEmptyFolder):
    def test_it_counts_only_the_cpus_that_it_may_use(self):
        script("bin/cmake", 'echo "$@"')
        one_cpu = min(os.sched_getaffinity(0))
        said = self.succeeds(run("taskset", "-c", one_cpu, ROOT / "tools/build",
                                 PATH=f"{os.getcwd()}/bin:{os.environ['PATH']}",
                                 OMP_NUM_THREADS="64"))
        self.assertTrue(said.endswith("--parallel 1\n"), said)


if __name__ == "__main__":
    main()
