"""Gauge files written by other codes."""
import bz2
import gzip
import lzma
import zlib
from pathlib import Path

import numpy as np

from lime import read_records, write_records
from program import DATA, ProgramTest, expected, main


def nersc_links(path, dims):
    data = Path(path).read_bytes().split(b"END_HEADER\n", 1)[1]
    return np.frombuffer(data, ">c16").reshape(*dims[::-1], 4, 3, 3)


def scidac_checksum(sites):
    sums = [0, 0]
    for number, site in enumerate(sites):
        crc = zlib.crc32(site.tobytes())
        for i, by in enumerate((number % 29, number % 31)):
            sums[i] ^= (crc << by | crc >> 32 - by) & 0xffffffff
    return b"<scidacChecksum><suma>%x</suma><sumb>%x</sumb></scidacChecksum>" % tuple(sums)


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

    def test_ildg_with_two_rows(self):
        """Grid's form of ILDG 1.2, whose SciDAC record still describes the whole matrix."""
        whole = DATA / "gauge/ildg_f64_qdpxx_4x4x4x8.lime"
        records = dict(read_records(whole))
        links = np.frombuffer(records["ildg-binary-data"], ">c16").reshape(-1, 4, 3, 3)
        self.assertEqual(self.report("gauge", "info", whole)["checksum"], "verified")

        def write(stated, stored, kind):
            sites = links[:, :, :stored].astype(kind)
            rows = b"</field><rows>%d</rows>" % stated
            write_records("g", {**records, "ildg-binary-data": sites.tobytes(),
                                "ildg-format": records["ildg-format"].replace(b"</field>", rows),
                                "scidac-checksum": scidac_checksum(sites)}.items())

        for rows, kind, ranks in ((2, ">c16", 2), (2, ">c8", 1), (3, ">c16", 1)):
            write(rows, rows, kind)
            report = self.report("gauge", "convert", "g", "--output=f", ranks=ranks)
            self.assertEqual((report["checksum"], report["warnings"]), ("verified", []))
            np.testing.assert_allclose(nersc_links("f", report["dims"]).flat, links.flat, atol=1e-6)
        for stated, stored, naming in ((1, 1, "rows is 1"), (3, 2, "fit"), (2, 3, "fit")):
            write(stated, stored, ">c16")
            self.refused("gauge", "info", "g", naming=naming)

    def test_gzipped_files_are_read(self):
        for name in ("nersc_2row_f64be_rbc_4x4x4x8.nersc", "ildg_f64_tmlqcd_4x4x4x4.lime",
                     "milc_be_4x4x4x8.milc", "ddalphaamg_b6.0_4x4x4x4.cnfg"):
            Path("f").write_bytes(gzip.compress((DATA / "gauge" / name).read_bytes(), 1))
            dims = self.report("gauge", "convert", DATA / "gauge" / name, "--output=plain")["dims"]
            self.report("gauge", "convert", "f", "--output=unpacked", ranks=2)
            self.assert_close(nersc_links("unpacked", dims), nersc_links("plain", dims), 0)

    def test_other_compressors_are_named(self):
        content = (DATA / "gauge/ildg_f64_minimal_2x2x2x2.lime").read_bytes()
        for packed, naming in ((bz2.compress(content), "bzip2"), (lzma.compress(content), "xz"),
                               (b"\x28\xb5\x2f\xfd" + content, "zstd"),
                               (gzip.compress(content)[:-9], "cut short")):
            Path("f").write_bytes(packed)
            for option in ("--gauge", "--matrix"):
                self.refused("sign", option, "f", naming=["f: ", naming])

    def test_other_codes_metadata_is_kept(self):
        for name, output, kept in (
                ("nersc_2row_f64be_rbc_4x4x4x8.nersc", "g.nersc",
                 [b"ENSEMBLE_ID = 141\n", b"SEQUENCE_NUMBER = 630\n", b"CREATOR = RBC\n"]),
                ("ildg_f64_tmlqcd_4x4x4x4.lime", "g.nersc", [b"SEQUENCE_NUMBER = 230\n"]),
                ("ildg_f64_tmlqcd_4x4x4x4.lime", "g.lime", [b"hmcversion = 5.2.0"]),
                ("ildg_f32_milc_4x4x4x4.lime", "g.lime",
                 [b"lfn://USQCD/MILC/test/lat.sample.l4444\0", b"gauge.beta11 = 7.000000"])):
            self.report("gauge", "convert", DATA / "gauge" / name, "--output", output)
            self.assertEqual(self.report("gauge", "info", output)["checksum"], "verified")
            for text in kept:
                self.assertTrue(text in Path(output).read_bytes(), text)

    def test_a_missing_checksum_is_said(self):
        path = DATA / "gauge/ildg_f64_minimal_2x2x2x2.lime"
        self.assertIn("none", self.report("gauge", "info", path)["checksum"])
        self.assertIn("no checksum", self.report("sign", "--gauge", path)["warnings"][0])


if __name__ == "__main__":
    main(needs_data=True)
