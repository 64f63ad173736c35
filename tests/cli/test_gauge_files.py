"""Gauge files written by other codes."""
from pathlib import Path

import numpy as np

from program import DATA, ProgramTest, expected, main


def nersc_links(path, dims):
    data = Path(path).read_bytes().split(b"END_HEADER\n", 1)[1]
    return np.frombuffer(data, ">c16").reshape(*dims[::-1], 4, 3, 3)


class GaugeFiles(ProgramTest):
    def check_file(self, case):
        path, outcome = DATA / "gauge" / case["file"], case["outcome"]
        words = [path]
        if outcome.startswith(("refuse", "ask")):
            hint = [word for word in ("--ignore-checks", "--lattice") if word in outcome]
            self.refused("gauge", "info", path, naming=[path, *hint])
            if not hint:
                return self.refused("gauge", "info", path, "--ignore-checks", naming=[path])
            words += hint + (["x".join(map(str, case["dims"]))] if hint == ["--lattice"] else [])

        report = self.report("gauge", "convert", *words, "--output=f")
        self.assertEqual(report["dims"], case["dims"])
        for key in ("plaquette", "link_trace"):
            self.assertAlmostEqual(report[key], case[key], 12)
        if outcome in ("read", "read, with a warning"):
            self.assertEqual(bool(report["warnings"]), outcome != "read", report["warnings"])
        self.assert_close(nersc_links("f", case["dims"])[0, 0, 0, 1, 1],
                          np.array(case["link_x1_y0_z0_t0_mu_y"]) @ [1, 1j], 1e-14)

    def test_every_file_has_its_outcome(self):
        for case in expected("gauge"):
            with self.subTest(case["file"]):
                self.check_file(case)

    def test_two_ranks_read_what_one_reads(self):
        for name in ("nersc_2row_f32_bareIEEE32_szin_6x6x6x6.nersc", "milc_be_4x4x4x8.milc",
                     "scidac_f64_quda_antiperiodic_8x8x8x4.lime", "openqcd_b6.0_8x8x4x12.cnfg",
                     "ddalphaamg_b6.0_4x4x4x4.cnfg"):
            dims = self.report("gauge", "convert", DATA / "gauge" / name, "--output=one")["dims"]
            self.report("gauge", "convert", DATA / "gauge" / name, "--output=two", ranks=2)
            self.assert_close(nersc_links("one", dims), nersc_links("two", dims), 0)

    def test_writers_give_the_bytes_of_the_original_writers(self):
        for name, kind, start in (("openqcd_b6.0_8x8x4x12.cnfg", "openqcd", 24),
                                  ("milc_le_4x4x4x4.milc", "milc", 88)):
            self.report("gauge", "convert", DATA / "gauge" / name, "--format=ildg", "--output=f")
            self.report("gauge", "convert", "f", "--format", kind, "--output=f")
            written, original = Path("f").read_bytes(), (DATA / "gauge" / name).read_bytes()
            order = "<u4" if written[:4] == original[:4] else ">u4"
            self.assertTrue(np.array_equal(np.frombuffer(written[start:], order),
                                           np.frombuffer(original[start:], "<u4")))

    def test_a_missing_checksum_is_said(self):
        path = DATA / "gauge/ildg_f64_minimal_2x2x2x2.lime"
        self.assertIn("none", self.report("gauge", "info", path)["checksum"])
        self.assertIn("no checksum", self.report("sign", "--gauge", path)["warnings"][0])


if __name__ == "__main__":
    main(needs_data=True)
