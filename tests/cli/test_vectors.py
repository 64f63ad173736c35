"""Sources and matrices that NumPy writes."""
import gzip
from pathlib import Path

import numpy as np

from program import SMALL, SMALL_SHAPE, ProgramTest, dense_sign, main
from sign_methods import described_methods


class Vectors(ProgramTest):
    def answer(self, *words, **how):
        self.report("sign", *words, "--output=x.npy", **how)
        return np.load("x.npy")

    def test_every_type_and_order(self):
        values = np.random.default_rng(1).integers(-9, 9, SMALL_SHAPE)
        np.save("v.npy", values.astype("<c16"))
        plain = self.answer(*SMALL, "--source=v.npy")
        self.assertEqual((plain.dtype, plain.shape), (np.dtype("<c16"), SMALL_SHAPE))
        for kind, order, ranks in (("<f4", "C", 1), (">f8", "F", 1), (">c8", "C", 2),
                                   ("<c16", "F", 2)):
            phase = 1j if "c" in kind else 1
            np.save("v.npy", (phase * values).astype(kind, order=order))
            self.assert_close(self.answer(*SMALL, "--source=v.npy", ranks=ranks), phase * plain,
                              1e-11 * np.linalg.norm(values))

    def test_flat_sources_and_integers(self):
        values = np.random.default_rng(1).integers(-128, 128, SMALL_SHAPE)
        for array in (values, values.ravel().astype("i1"), values.reshape(-1, 1).astype(">i4"),
                      (values + 128).astype("u1", order="F"), values > 0):
            np.save("v.npy", array)
            np.save("plain.npy", array.reshape(SMALL_SHAPE).astype(complex))
            self.assert_close(self.answer(*SMALL, "--source=v.npy", ranks=2),
                              self.answer(*SMALL, "--source=plain.npy"),
                              1e-11 * np.linalg.norm(array))

    def test_a_matrix_and_a_column_as_fortran_writes_them(self):
        Path("m").write_text("%%MatrixMarket matrix array real symmetric\n2 2\n"
                             "3.0-100\n0.4-099\n-3.0-100\n")
        np.save("v.npy", np.array([[1], [0]]))
        self.assert_close(self.answer("--matrix=m", "--source=v.npy"), [0.6, 0.8], 1e-10)

    def test_a_moved_point(self):
        point = np.zeros(SMALL_SHAPE)
        point[5, 0, 3, 1, 2, 1] = 1
        np.save("v.npy", point)
        self.assert_close(self.answer(*SMALL, "--source=point:1,3,0,5,2,1", ranks=2),
                          self.answer(*SMALL, "--source=v.npy"), 1e-11)

    def test_wrong_sources(self):
        for array, naming in ((np.ones((2, 4, 2, 6, 4, 3)), str(SMALL_SHAPE)),
                              (np.full(SMALL_SHAPE, "1"), "type"),
                              (np.full(SMALL_SHAPE, np.nan), "NaN")):
            np.save("v.npy", array)
            self.refused("sign", *SMALL, "--source=v.npy", naming=["v.npy: ", naming])

    def test_matrix_market_variants_and_methods(self):
        a = np.random.default_rng(2).normal(size=(9, 9, 2)) @ [1, 1j]
        a += a.conj().T
        exact = dense_sign(a, np.eye(9)[0])

        def text(symmetry, keep):
            lines = [f"{i + 1} {j + 1} {z.real:.17e} {z.imag:.17e}\n"
                     for (i, j), z in np.ndenumerate(a) if keep(i, j)]
            return (f"%%MatrixMarket matrix coordinate complex {symmetry}\n% note\n"
                    f"9 9 {len(lines)}\n" + "".join(lines))

        lower = text("hermitian", lambda i, j: i >= j)
        for content in (text("general", lambda i, j: True).encode(),
                        text("Hermitian", lambda i, j: i <= j).encode(),
                        text("hermitian", lambda i, j: True).encode(),
                        lower.replace("\n", " \r\n\r\n").encode("utf-16"),
                        lower.replace("e+", "D+").encode("utf-8-sig"),
                        gzip.compress(lower.encode())):
            Path("m").write_bytes(content)
            self.assert_close(self.answer("--matrix=m"), exact, 1e-10)
        for method in described_methods():
            self.assert_close(self.answer("--matrix=m", "--method", method, ranks=2), exact, 1e-10)

        for content, naming in ((text("symmetric", lambda i, j: i >= j), "not Hermitian"),
                                (text("symmetric", lambda i, j: True), "declared"),
                                (lower.replace(".", ","), "decimal comma"),
                                (lower[:lower.rindex("9 9 ")], "cut short")):
            Path("m").write_text(content)
            self.refused("sign", "--matrix=m", naming=["m: ", naming])


if __name__ == "__main__":
    main()
