"""Write seed files, then fuzz from them: run.py FUZZER [libFuzzer's options].

MINIOVERLAP names the program, which writes the binary seeds.
"""
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MATRICES = {
    "hermitian": "coordinate complex hermitian\n% note\n12 12 2\n1 1 1 0\n3 1 1D-1 -2\n",
    "array": "array real symmetric\n2 2\n1\n2\n-3\n",
    "pattern": "coordinate pattern skew-symmetric\n3 3 1\n2 1\n",
}


def write_seeds(folder):
    def program(*words):
        subprocess.run([os.environ["MINIOVERLAP"], *words], cwd=folder, check=True,
                       capture_output=True)

    for name in ("nersc", "ildg", "milc", "openqcd"):
        program("gauge", "generate", "--lattice=2", "--sweeps=1", "--format", name,
                "--output", name)
    header = ("BEGIN_HEADER\nDATATYPE = 4D_SU3_GAUGE\nFLOATING_POINT = IEEE32\n"
              + "".join(f"DIMENSION_{i} = 2\n" for i in (1, 2, 3, 4)) + "END_HEADER\n")
    rows = np.broadcast_to(np.eye(3)[:2], (64, 2, 3)).astype(">c8")
    (folder / "free").write_bytes(header.encode() + rows.tobytes())
    program("spectrum", "--gauge=free", "--save-modes=modes")
    program("sign", "--gauge=free", "--output=vector.npy")
    np.save(folder / "fortran.npy", np.ones((2, 2, 2, 2, 4, 3), ">f4", order="F"))
    for name, text in MATRICES.items():
        (folder / name).write_text("%%MatrixMarket matrix " + text)
    (folder / "gzipped").write_bytes(gzip.compress((folder / "array").read_bytes(), mtime=0))
    for deck in (Path(__file__).parents[2] / "inputs").glob("*.ini"):
        shutil.copy(deck, folder)
    (folder / "wide").write_text("[sign]\r\nlattice = '4^3x8' # x\r\n", encoding="utf-16")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as seeds:
        write_seeds(Path(seeds))
        sys.exit(subprocess.call([*sys.argv[1:], "-max_len=20000", "-timeout=20", seeds]))
