"""Exit code 2 and one line, early, with nothing lost."""
import os
import resource
import struct
import subprocess
from pathlib import Path

from program import PROGRAM, SMALL, ProgramTest, main, needs_mpi

# Generating this field would take days, so only an early refusal passes.
SLOW = ("--lattice=8", "--sweeps=100000000")


class BadInput(ProgramTest):
    def test_options(self):
        for words, naming in ((["--tol=0"], "--tol"), (["--tol=nan"], "--tol"),
                              (["--tol"], "--tol"), (["--tolerance=1e-3"], "'--tol'"),
                              (["--kappa=0,2"], "decimal comma"), (["--kappa=1e300"], "--kappa"),
                              (["--method=zolotarov"], "'zolotarev'"), (["--beta=-1"], "beta"),
                              (["--interval=2,1"], "--interval"), (["--interval=1"], "--interval"),
                              (["--shift-window=0"], "--shift-window"), (["stray"], "stray"),
                              (["--deflate=-1"], "--deflate"), (["--matrix=m"], "--matrix"),
                              (["--source=point:8,0,0,0,0,0"], "--source"),
                              (["--source=absent.npy"], "absent.npy"),
                              (["--load-modes=absent"], "absent"),
                              (["--output=absent/x.npy"], "absent/x.npy"),
                              (["--history=."], "folder"), (["--rank-grid=1x1x1x2"], "2 ranks")):
            with self.subTest(words):
                self.refused("sign", *SLOW, *words, naming=naming)
        self.refused("solve", *SLOW, "--mass=1", naming="--mass")
        self.refused("solve", *SLOW, "--method=borici", naming="no error bound")
        self.refused("index", *SLOW, "--tol=0.1", naming="tolerance")
        self.refused("sign", naming="--gauge")
        self.refused("sing", naming="'sign'")
        self.refused("gauge", naming="info")
        self.refused(naming="--help")
        self.refused("gauge", "generate", "--lattice=3", "--sweeps=100000000", "--output=f",
                     "--format=openqcd", naming="even")

    def test_absurd_extents(self):
        for command in (["sign"], ["bench"], ["gauge", "generate"]):
            self.refused(*command, "--lattice=4096", naming="GB")
            self.refused(*command, "--lattice=1", naming="extent")
        self.refused("bench", "--size=large", naming="GB", env={"MINIOVERLAP_MEMORY_GB": "16"})
        Path("f").write_bytes(struct.pack("<5i", 20103, 4096, 4096, 4096, 4096) + bytes(200))
        self.refused("gauge", "info", "f", naming=["f: ", "cut short"])

    def test_empty_and_foreign_files(self):
        os.mkfifo("pipe")
        Path("empty").touch()
        Path("foreign").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
        for name in ("empty", "foreign", "pipe", ".", "absent"):
            for words in (["--gauge"], ["--matrix"], ["--input"], [*SMALL, "--source"],
                          [*SMALL, "--load-modes"]):
                with self.subTest((name, words)):
                    self.refused("sign", *words, name, naming=name + ": ")

    def test_a_mismatch_stops_every_command_unless_ignored(self):
        self.report("gauge", "generate", *SMALL, "--output=f")
        content = bytearray(Path("f").read_bytes())
        content[-1] ^= 1
        Path("f").write_bytes(content)
        for words in (["sign"], ["spectrum"], ["solve"], ["index"], ["check"], ["propagator"],
                      ["gauge", "info"], ["gauge", "convert", "--output=g"]):
            self.refused(*words, "--gauge=f", naming=["f: ", "checksum"])
        report = self.report("sign", "--gauge=f", "--ignore-checks")
        self.assertIn("checksum", report["warnings"][0])

    @needs_mpi
    def test_several_ranks_do_not_hang(self):
        self.refused("sign", "--lattice=4", ranks=3, naming="3 ranks do not divide")
        self.report("gauge", "generate", *SMALL, "--output=f")
        Path("f").write_bytes(Path("f").read_bytes()[:-8] + b"\xff" * 8)
        self.refused("sign", "--gauge=f", ranks=2, naming=["f: ", "NaN"])
        self.refused("sign", *SLOW, "--output=absent/x", ranks=2, naming="absent/x")

    def test_a_full_disk_leaves_the_earlier_file_whole(self):
        def limit_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 23, 1 << 23))

        Path("f").write_text("earlier")
        self.refused("gauge", "generate", "--lattice=12", "--sweeps=0", "--output=f",
                     naming=["f: ", "cannot write"], preexec_fn=limit_file_size)
        self.assertEqual((os.listdir(), Path("f").read_text()), (["f"], "earlier"))

    def test_a_killed_run_leaves_a_whole_file(self):
        Path("f").write_text("earlier")
        words = ["gauge", "generate", "--lattice=12", "--sweeps=0", "--output=f"]
        with subprocess.Popen([PROGRAM, *words], stdout=subprocess.DEVNULL) as run:
            while run.poll() is None:
                try:
                    if any(path.stat().st_size > 1000 for path in Path().iterdir()):
                        run.kill()
                except FileNotFoundError:
                    continue
        if Path("f").read_bytes() != b"earlier":
            self.assertEqual(self.report("gauge", "info", "f")["checksum"], "verified")


if __name__ == "__main__":
    main()
