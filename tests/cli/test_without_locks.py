"""Files on a file system without locks, for which a preloaded module stands in."""
import os
import shutil
import subprocess
import unittest
from pathlib import Path

from program import MPIEXEC, PROGRAM, ProgramTest, main

NO_LOCKS = os.environ.get("MINIOVERLAP_NO_LOCKS")
PRELOAD = f"LD_PRELOAD={NO_LOCKS}"
# Open MPI has two implementations of MPI-IO. Other libraries ignore the choice, and use ROMIO.
ROMIO, OMPIO = "OMPI_MCA_io=^ompio", "OMPI_MCA_io=ompio"
ON_NFS = "NO_LOCKS_ON_NFS=1"

# ROMIO merges the pieces of ranks that alternate in the file, as when x is partitioned, and
# otherwise lets each rank write its own. Only the second way takes locks, and only if a rank's
# pieces have gaps. The hint romio_cb_write makes it take that way for every file.
GRID = "--rank-grid=2x1x1x1"
FORMATS = ("nersc", "ildg", "milc", "openqcd")
FIELD = ("--lattice=4x2x2x2", "--sweeps=1")
COMMANDS = [
    *(("gauge", "generate", *FIELD, f"--output=field.{name}") for name in FORMATS),
    ("sign", "--gauge=field.ildg", "--deflate=2", "--save-modes=modes", "--output=x.npy"),
    ("sign", "--gauge=field.openqcd", "--load-modes=modes", "--source=x.npy", "--output=y.npy"),
    *(("propagator", "--gauge=field.nersc", "--mass=0.9", "--tol=1e-1", "--checkpoint=state",
       f"--save-propagator={name}") for name in ("p.lime", "p.npy")),
]


@unittest.skipUnless(NO_LOCKS, "built without MPI, or unable to preload")
class WithoutLocks(ProgramTest):
    def files_written(self, folder, commands, *settings):
        Path(folder).mkdir(exist_ok=True)
        for words in commands:
            done = subprocess.run(
                [MPIEXEC, "-n", "2", "env", "OMP_NUM_THREADS=1", *settings, PROGRAM, *words, GRID],
                cwd=folder, capture_output=True, text=True, timeout=300)
            self.assertEqual(done.returncode, 0, (words, done.stderr))
        return {str(path.relative_to(folder)): path.read_bytes()
                for path in Path(folder).rglob("*") if path.is_file()}

    def assert_same_files(self, found, expected):
        self.assertEqual(found.keys(), expected.keys())
        self.assertEqual([name for name in expected if found[name] != expected[name]], [])

    def test_every_kind_of_file(self):
        hints = Path("hints").absolute()
        hints.write_text("romio_cb_write disable\n")
        found = self.files_written("without", COMMANDS, PRELOAD, ROMIO, f"ROMIO_HINTS={hints}")
        # Two solves need not agree in every bit, so the second run resumes from the checkpoints.
        shutil.copytree("without/state", "with/state")
        self.assert_same_files(found, self.files_written("with", COMMANDS))

    def test_every_implementation_and_driver(self):
        commands = [("sign", *FIELD, "--output=x.npy"),
                    ("sign", *FIELD, "--source=x.npy", "--output=y.npy")]
        expected = self.files_written("with", commands)
        for number, settings in enumerate([[ROMIO], [ROMIO, ON_NFS], [OMPIO], [OMPIO, ON_NFS]]):
            with self.subTest(settings):
                found = self.files_written(f"without{number}", commands, PRELOAD, *settings)
                self.assert_same_files(found, expected)


if __name__ == "__main__":
    main()
