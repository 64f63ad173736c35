"""What test_docs.py puts in the place of slow commands. The first argument is the command's name.

The program runs on a small lattice. If that is not the lattice asked for, the file SHRUNK_MARK is
made, since the numbers printed are then not the manual's. A command that would build or test the
project has its preset and options checked, and the build under test serves as its result."""
import os
import re
import subprocess
import sys
from pathlib import Path

REAL = {"PATH": os.environ["REAL_PATH"]}


def become(*command):
    os.execvpe(command[0], command, {**os.environ, **REAL})


def minioverlap(words):
    line = "\0".join(words)
    small = "8" if "tiled" in line else "4"
    line = re.sub("(--lattice\0)[^\0]+", rf"\g<1>{small}", line)
    line = re.sub("--size\0(small|medium|large)", "--size\0tiny", line)
    if words[0] == "reproduce" and "--quick" not in words:
        line += "\0--quick"
    if "inputs/pion.ini" in words:
        line += "\0--lattice=4"
    if line.split("\0") != words:
        Path(os.environ["SHRUNK_MARK"]).touch()
    become(os.environ["REAL_PROGRAM"], *line.split("\0"))


def minioverlap_bench(words):
    minioverlap(["bench", "--problem", "tiled", *words])


def mpirun(words):
    assert words[0] == "-np", words
    launcher = os.environ.get("MINIOVERLAP_MPIEXEC")
    command = [launcher, "-n", str(min(int(words[1]), 2)), *words[2:]] if launcher else words[2:]
    os.execvp(command[0], command)


def check_preset(program, words):
    kind = "--list-presets=build" if "--build" in words else "--list-presets"
    presets = subprocess.run([program, kind], env=REAL, capture_output=True, text=True).stdout
    assert f'"{words[words.index("--preset") + 1]}"' in presets, words
    for option in re.findall(r"-D(MINIOVERLAP\w+)", " ".join(words)):
        assert option in Path("CMakeLists.txt").read_text(), option


def cmake(words):
    if "--preset" in words:
        check_preset("cmake", words)
    else:
        become("cmake", *words)


def ctest(words):
    if "--preset" in words:
        check_preset("ctest", words)


if __name__ == "__main__":
    {"minioverlap": minioverlap, "minioverlap-bench": minioverlap_bench, "mpirun": mpirun,
     "cmake": cmake, "ctest": ctest}[sys.argv[1]](sys.argv[2:])
