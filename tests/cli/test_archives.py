"""Matrices in tar archives, and pointers of Git LFS in the place of any input."""
import gzip
import io
import tarfile
from pathlib import Path

import numpy as np

from program import SMALL, ProgramTest, main

# It is long enough for a second rank to get a share, and its sign is known.
DIAGONAL = np.linspace(1, 2, 600) * (-1) ** np.arange(600)
MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n600 600 600\n" + "".join(
    f"{i} {i} {value!r}\n" for i, value in enumerate(DIAGONAL.tolist(), 1))
RIGHT_HAND_SIDE = "%%MatrixMarket matrix array real general\n2 1\n1\n2\n"


def write_archive(path, members, form=tarfile.GNU_FORMAT):
    with tarfile.open(path, "w:gz" if path.endswith("gz") else "w", format=form) as archive:
        folder = tarfile.TarInfo("folder.mtx")
        folder.type = tarfile.DIRTYPE
        archive.addfile(folder)
        for name, text in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))


class Archives(ProgramTest):
    def assert_holds_the_matrix(self, path, ranks=1):
        np.save("v.npy", np.ones(600))
        self.report("sign", "--matrix", path, "--source=v.npy", "--output=x.npy", ranks=ranks)
        self.assert_close(np.load("x.npy"), np.sign(DIAGONAL), 1e-10 * 600 ** 0.5)

    def test_as_suitesparse_ships_it(self):
        members = {"m_1/m_1_b.mtx": RIGHT_HAND_SIDE, "m_1/m_1.mtx": MATRIX.rstrip(),
                   "m_1/m_1_coord.mtx": RIGHT_HAND_SIDE, "m_1/README.txt": "text"}
        for path in ("renamed.tar.gz", "plain.tar"):
            write_archive(path, members)
            self.assert_holds_the_matrix(path, ranks=2)

    def test_other_arrangements_and_long_names(self):
        long = "n" * 120
        for form, members in (
                (tarfile.GNU_FORMAT, {f"{long}_b.mtx": RIGHT_HAND_SIDE, f"{long}.mtx": MATRIX}),
                (tarfile.PAX_FORMAT, {f"._{long}.mtx": "attributes", f"{long}.mtx": MATRIX}),
                (tarfile.USTAR_FORMAT, {f"{long}/m/a.mtx": "other", f"{long}/m/m.mtx": MATRIX})):
            write_archive("a.tgz", members, form)
            self.assert_holds_the_matrix("a.tgz")

    def test_bad_archives_are_refused_by_name(self):
        for members, naming in (({"m/m.rb": "text"}, "no .mtx file"),
                                ({"a.mtx": MATRIX, "b.mtx": MATRIX}, ["a.mtx", "b.mtx"]),
                                ({"m/m.mtx": "text"}, "m/m.mtx: it is not a Matrix Market"),
                                ({"m/m.mtx": MATRIX + "1 1 1\n"}, "m/m.mtx: line 603")):
            write_archive("a.tar.gz", members)
            self.refused("sign", "--matrix=a.tar.gz", naming=naming)
        self.refused("sign", "--matrix=a.tar.gz", naming="m/m.mtx: line 603", ranks=2)
        whole = gzip.decompress(Path("a.tar.gz").read_bytes())
        for content, naming in ((whole[:3000], "cut short"),
                                (whole.replace(b"m/m.mtx", b"m/n.mtx"), "damaged")):
            Path("a.tar").write_bytes(content)
            self.refused("sign", "--matrix=a.tar", naming=naming)

    def test_a_pointer_of_git_lfs_is_named(self):
        Path("data.npy").write_text("version https://git-lfs.github.com/spec/v1\n"
                                    f"oid sha256:{'0' * 64}\nsize 12345\n")
        for words in (["--matrix"], ["--gauge"], ["--input"], [*SMALL, "--source"],
                      [*SMALL, "--load-modes"]):
            self.refused("sign", *words, "data.npy", naming=["data.npy", "Git LFS pointer"])


if __name__ == "__main__":
    main()
