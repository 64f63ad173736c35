"""Smearing, the clover term, the charge and the gamma basis, against NumPy and stated values."""
import itertools
import json
import unittest
from pathlib import Path

import numpy as np

from program import DATA, SMALL, SMALL_SHAPE, ProgramTest, main, needs_mpi

needs_data = unittest.skipIf(DATA == Path(""), "MINIOVERLAP_DATA_DIR is not set")
TO_DEGRAND_ROSSI = np.array([[0, 1, 0, 1], [-1, 0, -1, 0], [0, -1, 0, 1], [1, 0, -1, 0]]) / 2**0.5


def links_of(path):
    """u[mu] has the axes t, z, y, x, row, column."""
    numbers = np.frombuffer(Path(path).read_bytes().split(b"END_HEADER\n", 1)[1], ">c16")
    return np.moveaxis(numbers.reshape(*SMALL_SHAPE[:4], 4, 3, 3), 4, 0)


def dagger(u):
    return u.conj().swapaxes(-1, -2)


def staples(a, b, mu, nu):
    def ahead(u, direction, step=1):
        return np.roll(u, -step, 3 - direction)
    return b @ ahead(a, nu) @ dagger(ahead(b, mu)) + ahead(dagger(b) @ a @ ahead(b, mu), nu, -1)


def rotated(u, total, weight, count):
    x = weight / count * total @ dagger(u)
    values, vectors = np.linalg.eigh((x - dagger(x)) / 2j)
    phases = np.exp(1j * (values - values.mean(-1, keepdims=True)))
    return vectors * phases[..., None, :] @ dagger(vectors) @ u


def projected(u, total, weight, count):
    left, _, right = np.linalg.svd((1 - weight) * u + weight / count * total)
    return left @ right / np.linalg.det(left @ right)[..., None, None] ** (1 / 3)


def smeared(u, kind, weights):
    def others(*taken):
        return [mu for mu in range(4) if mu not in taken]
    if kind == "stout":
        return [rotated(u[mu], sum(staples(u[mu], u[nu], mu, nu) for nu in others(mu)), *weights, 1)
                for mu in range(4)]
    mix = projected if kind == "hyp" else rotated
    pairs = list(itertools.permutations(range(4), 2))
    v = {(mu, e): mix(u[mu], staples(u[mu], u[e], mu, e), weights[2], 2) for mu, e in pairs}
    w = {(mu, nu): mix(u[mu], sum(staples(v[mu, e], v[r, e], mu, r)
                                  for r, e in itertools.permutations(others(mu, nu))),
                       weights[1], 4) for mu, nu in pairs}
    return [mix(u[mu], sum(staples(w[mu, nu], w[nu, mu], mu, nu) for nu in others(mu)),
                weights[0], 6) for mu in range(4)]


class Kernels(ProgramTest):
    def test_smeared_links_with_any_weights(self):
        self.report("gauge", "generate", *SMALL, "--output=thin.nersc")
        for kind, weights in (("stout", [-0.4]), ("hyp", [1, 0.45, 0.8]), ("hex", [1.3, 0.2, 0.9])):
            words = ("--smear", kind, "--smear-steps=2",
                     "--smear-weights=" + ",".join(map(str, weights)))
            made = self.report("gauge", "convert", "thin.nersc", *words, "--output=fat.nersc",
                               ranks=2)
            wanted = smeared(smeared(links_of("thin.nersc"), kind, weights), kind, weights)
            self.assert_close(links_of("fat.nersc"), wanted, 1e-11)
            self.assertIn(f"SMEARING = {made['smearing']}".encode(), Path("fat.nersc").read_bytes())
            self.assertEqual(made["inputs"]["smear_weights"], weights)
            self.assertAlmostEqual(self.report("gauge", "info", "fat.nersc")["charge"],
                                   made["charge"], 13)

    def test_the_gamma_basis_of_sources_and_output(self):
        def turned(x):
            return np.einsum("st,...tc->...sc", TO_DEGRAND_ROSSI, x)
        point = np.zeros(SMALL_SHAPE)
        point[5, 0, 2, 1, 3, 1] = 1
        np.save("theirs.npy", point)
        np.save("ours.npy", np.einsum("ts,...tc->...sc", TO_DEGRAND_ROSSI, point))
        words = ("sign", *SMALL, "--smear=hyp", "--output=x.npy")
        self.report(*words, "--source=ours.npy")
        wanted = turned(np.load("x.npy"))
        for source, ranks in (("theirs.npy", 1), ("point:1,2,0,5,3,1", 2)):
            self.report(*words, "--source", source, "--gamma-basis=degrand-rossi", ranks=ranks)
            self.assert_close(np.load("x.npy"), wanted, 2e-10)
        words = ("spectrum", *SMALL, "--modes=1", "--output=x.npy")
        self.report(*words)
        wanted = turned(np.load("x.npy"))
        self.report(*words, "--gamma-basis=degrand-rossi")
        self.assertAlmostEqual(abs(np.vdot(np.load("x.npy"), wanted)), 1, 9)

    def test_rho_stands_for_kappa(self):
        Path("deck.ini").write_text("kappa = 0.1\nsmear = STOUT\nsmear_weights = 1.5D-1\n")
        report = self.report("sign", *SMALL, "--input=deck.ini", "--rho=1.5", "--tol=1e-3")
        self.assertEqual((report["kappa"], report["rho"], report["kernel"]),
                         (0.2, 1.5, "wilson on 1 x stout(0.15)"))

    def test_modes_belong_to_their_kernel(self):
        kernels = {"plain": [], "csw": ["--csw=1"], "smearing": ["--smear=hex"]}
        for name, words in kernels.items():
            self.report("spectrum", *SMALL, *words, "--modes=2", "--save-modes", name)
            self.report("sign", *SMALL, *words, "--load-modes", name)
            self.assertIn(b"VERSION = 2" if words else b"VERSION = 1", Path(name).read_bytes())
        old = Path("plain").read_bytes().replace(b"CSW = 0\n", b"")
        Path("old").write_bytes(old.replace(b"SMEARING = none\n", b""))
        self.report("sign", *SMALL, "--load-modes=old")
        for name in ("csw", "smearing"):
            self.refused("sign", *SMALL, "--load-modes", name, naming=f"their {name}")
            self.refused("sign", *SMALL, *kernels[name], "--load-modes=old", naming=f"their {name}")
        self.refused("sign", *SMALL, "--smear=hex", "--smear-steps=2", "--load-modes=smearing",
                     naming="2 x hex")

    def test_bad_options(self):
        for words, naming in ((["--smear=hip"], "hyp"),
                              (["--smear=hyp", "--smear-weights=0.5"], "three weights"),
                              (["--smear=stout", "--smear-weights=0,1"], "one weight"),
                              (["--smear=hex", "--smear-weights=1,,1"], "--smear-weights"),
                              (["--smear-steps=-1"], "--smear-steps"), (["--csw=nan"], "--csw"),
                              (["--rho=4"], "--rho"), (["--rho=1", "--kappa=0.2"], "--kappa"),
                              (["--gamma-basis=dirac"], "--gamma-basis")):
            self.refused("sign", *SMALL, *words, naming=naming)
        self.report("gauge", "generate", *SMALL, "--output=u.nersc")
        self.refused("gauge", "convert", "u.nersc", "--smear=hyp", "--output=u.nersc",
                     naming="would be lost")
        report = self.report("gauge", "info", "u.nersc", "--smear-steps=3")
        self.assertIn("--smear-steps", report["warnings"][0])

    @needs_mpi
    def test_the_benchmark_checks_and_names_its_kernel(self):
        words = ("bench", "--lattice=4x4x4x8", "--repeats=1", "--smear=hex", "--csw=1.5")
        report = self.report(*words, ranks=2)
        self.assertEqual(report["kernel"], "clover(1.5) on 1 x hex(0.95, 0.76, 0.38)")
        self.assertIn("sparse_matrix", [check["check"] for check in report["checks"]])
        self.assertGreater(report["plaquette"], 0.9)

    @needs_data
    def test_stated_values(self):
        def info(name, *words):
            return self.report("gauge", "info", DATA / name, *words)
        self.assert_close(info("gauge/ildg_f64_qdpxx_4x4x4x8.lime", "--smear=hyp")["plaquette"],
                          0.99975085, 3e-7)
        self.assert_close(info("gauge/milc_be_4x4x4x8.milc")["charge"], 0.0955428710, 1e-7)
        report = self.report("index", "--gauge", DATA / "reference/flux_4x4x4x4.nersc")
        self.assert_close(report["charge"], 1.8992824071, 1e-10)
        self.assertEqual(report["index"], -2)

    @needs_data
    def test_reference_kernels(self):
        for case in json.loads((DATA / "reference/kernels.json").read_text()):
            field = ["--gauge", DATA / case["gauge"], "--smear", case["smear"]]
            if case["smear_steps"]:
                field += ["--smear-steps", case["smear_steps"]]
            info = self.report("gauge", "info", *field)
            for key in ("plaquette", "charge"):
                self.assert_close(info[key], case[key], 1e-13)
            report = self.report("sign", *field, "--csw", case["csw"], "--kappa", case["kappa"],
                                 "--output=x.npy", ranks=2)
            self.assert_close(np.load("x.npy"), np.load(DATA / case["sign"]), report["error_bound"])
            self.assertLessEqual(report["error_bound"], 1e-10)


if __name__ == "__main__":
    main()
