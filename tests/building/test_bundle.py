"""The bundle runs in a root file system that holds nothing else, and says what a node lacks."""
import json
import os
import platform
import re
import shutil
import tarfile
import unittest
from pathlib import Path

from projects import BUILD, InEmptyFolder, cached, main, run

HAS_MPI = "MINIOVERLAP_MPIEXEC" in os.environ
SIGN = ("sign", "--gauge", "/any where/share/minioverlap/inputs/quenched_4x4x4x8.milc")


def libraries_of(path):
    return re.findall(r"=> (/\S+)", run("ldd", path).stdout)


@unittest.skipIf(cached("MINIOVERLAP_TEST_LAUNCHER") or cached("MINIOVERLAP_SANITIZE") == "ON",
                 "the programs of this build do not run alone")
class Bundle(InEmptyFolder):
    @classmethod
    def setUpClass(cls):
        # The script of the target `bundle`; the target would build while other tests run.
        source = Path(cached("minioverlap_SOURCE_DIR"))
        done = run(cached("CMAKE_COMMAND"), f"-DSETTINGS={BUILD}/BundleSettings.cmake",
                   "-P", source / "cmake/bundle/Assemble.cmake")
        assert done.returncode == 0, done.stdout

    def setUp(self):
        super().setUp()
        with tarfile.open(BUILD / "minioverlap-bundle.tar.gz") as archive:
            archive.extractall("root")
        self.assertEqual(os.listdir("root"), ["minioverlap-bundle"])
        self.top = Path("root/minioverlap-bundle").rename("root/any where").resolve()

    def in_bare_root(self, *command):
        chroot = ["chroot", "root"] if os.geteuid() == 0 else ["unshare", "-r", "chroot", "root"]
        if run(*chroot[:-1], "/", "true").returncode != 0:
            self.skipTest("this user may not change the root")
        return run(*chroot, *command)

    def test_it_runs_on_this_system_with_its_own_libraries(self):
        launcher = [os.environ["MINIOVERLAP_MPIEXEC"], "-n", "2"] if HAS_MPI else []
        said = self.succeeds(run(*launcher, self.top / "bin/minioverlap-bench", "--lattice=4",
                                 "--problem=quenched", "--repeats=1", "--report=r.json",
                                 OMP_NUM_THREADS="1"))
        self.assertIn("Verification: PASSED", said)
        ranks = json.loads(Path("r.json").read_text())["machine"]["ranks"]
        self.assertEqual(ranks, 2 if HAS_MPI else 1)
        self.assertIn("assess", self.succeeds(run(self.top / "bin/minioverlap-tools", "--help")))
        self.assertEqual(list(self.top.glob("lib/libmpi*")), [])

    @unittest.skipIf(HAS_MPI, "this build needs the node's MPI")
    def test_it_certifies_a_sign_in_a_bare_root(self):
        self.assertRegex(self.succeeds(self.in_bare_root("/any where/bin/minioverlap", *SIGN)),
                         "certified +yes")

    @unittest.skipUnless(HAS_MPI, "built without MPI")
    def test_in_a_bare_root_it_lacks_mpi_and_nothing_else(self):
        done = self.in_bare_root("/any where/bin/minioverlap", *SIGN)
        self.assertEqual(done.returncode, 2)
        self.fails(done, "libmpi", "load the node's own")

        mpi = next(path for path in libraries_of(BUILD / "minioverlap") if "/libmpi" in path)
        Path("root/lib").mkdir()
        for library in (mpi, *libraries_of(mpi)):
            if not list(self.top.glob(f"lib/**/{Path(library).name}")):
                shutil.copy(library, "root/lib")
        listing = self.in_bare_root("/any where/libexec/ld.so", "--library-path",
                                    "/any where/lib/glibc:/any where/lib", "--list",
                                    "/any where/libexec/minioverlap")
        self.assertNotIn("not found", self.succeeds(listing))

    def test_an_older_processor_is_told_what_it_lacks(self):
        if platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"):
            self.skipTest("it takes qemu-x86_64")
        if not re.search("SIMD width [48]", run(BUILD / "minioverlap", "--version").stdout):
            self.skipTest("this build needs no AVX2")
        done = run("qemu-x86_64", "-cpu", "Nehalem", self.top / "bin/minioverlap", "--version")
        self.assertEqual(done.returncode, 2)
        self.fails(done, "this processor lacks instructions", "avx2")


if __name__ == "__main__":
    main()
