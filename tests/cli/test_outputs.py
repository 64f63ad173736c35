"""No output costs the user a file, or what a file says about itself."""
import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from lime import read_records
from program import PROGRAM, SMALL, ProgramTest, main


def header_of(path):
    lines = Path(path).read_bytes().split(b"END_HEADER")[0].decode().splitlines()[1:]
    return dict(line.split(" = ", 1) for line in lines)


class Outputs(ProgramTest):
    def setUp(self):
        super().setUp()
        self.report("gauge", "generate", *SMALL, "--output=f")

    def test_no_spelling_lets_an_output_replace_an_input(self):
        before = Path("f").read_bytes()
        Path("sub").mkdir()
        os.symlink("f", "soft")
        os.symlink("..", "sub/up")
        os.link("f", "hard")
        for name in ("f", "./f", "sub/../f", os.path.abspath("f"), "soft", "hard", "sub/up/f"):
            self.refused("sign", "--gauge=f", "--output", name, naming=["--output", "--gauge f"])
        self.refused("sign", "--gauge=soft", "--output=f", ranks=2, naming="same file")
        self.assertEqual(Path("f").read_bytes(), before)

    def test_every_command_guards_every_file(self):
        Path("deck").write_text("gauge = f\nhistory = deck\n")
        for words in (["sign", "--input=deck"],
                      ["sign", "--matrix=f", "--history=f"],
                      ["sign", *SMALL, "--source=f", "--output=f"],
                      ["solve", *SMALL, "--load-modes=f", "--output=f"],
                      ["spectrum", "--gauge=f", "--output=f"],
                      ["propagator", "--gauge=f", "--output=f"],
                      ["index", "--gauge=f", "--deflate=1", "--save-modes=f"],
                      ["check", *SMALL, "--source=f", "--deflate=1", "--save-modes=f"],
                      ["gauge", "generate", "--input=g", "--output=g"],
                      ["gauge", "convert", "f", "--input=g", "--output=g"]):
            Path("g").write_text("lattice = 2x4x2x6\n")
            with self.subTest(words):
                self.refused(*words, naming="same file")

    def test_a_report_is_written_although_standard_output_fails(self):
        reader, unread_pipe = os.pipe()
        os.close(reader)
        for name, sink in (("full", os.open("/dev/full", os.O_WRONLY)), ("pipe", unread_pipe)):
            done = subprocess.run([PROGRAM, "bench", "--lattice=2", "--report", name], stdout=sink,
                                  stderr=sink, env={**os.environ, "MINIOVERLAP_MEMORY_GB": "0.3"})
            os.close(sink)
            self.assertEqual(done.returncode, 2)
            self.assertTrue(json.loads(Path(name).read_text())["valid"])

    def test_two_outputs_need_two_files(self):
        os.symlink("a", "dangling")
        for name in ("a", "./a", "dangling"):
            self.refused("sign", *SMALL, "--output=a", "--history", name, naming="same file")
        self.assertFalse(Path("a").exists())
        self.report("sign", *SMALL, "--source=random", "--output=random", "--history=dangling")
        self.assertTrue(Path("dangling").is_symlink() and Path("a").exists())

    def test_fields_and_modes_may_be_rewritten_in_place(self):
        self.report("gauge", "convert", "f", "--output=f", "--format=ildg")
        self.assertEqual(self.report("gauge", "info", "f")["format"], "ildg")
        self.report("spectrum", "--gauge=f", "--modes=2", "--save-modes=m")
        words = ("spectrum", "--gauge=f", "--load-modes=m", "--save-modes=m")
        self.refused(*words, "--modes=1", naming="lose")
        self.assertEqual(len(self.report(*words)["eigenvalues"]), 2)
        report = self.report("gauge", "convert", "f", "--output=f", "--format=openqcd")
        self.assertIn("metadata", report["warnings"][0])

    def test_the_extension_chooses_the_format(self):
        for name, kind in (("g.lime", "ildg"), ("g.ILDG", "ildg"), ("g.milc", "milc"),
                           ("g.openqcd", "openqcd"), ("g.nersc", "nersc"), ("g.100", "nersc"),
                           ("g.lime.1000", "ildg"), ("g.milc_7.2", "milc"), ("g.lime.x", "nersc")):
            report = self.report("gauge", "convert", "f", "--output", name)
            self.assertEqual(report["inputs"]["format"], kind)
            self.assertEqual(self.report("gauge", "info", name)["format"], kind)
        report = self.report("gauge", "generate", *SMALL, "--output=h.lime", "--format=nersc")
        self.assertIn("suggests ildg", report["warnings"][0])
        self.assertIn("DATATYPE", header_of("h.lime"))

    def test_metadata_travels_as_far_as_the_formats_hold_it(self):
        keys = {"ENSEMBLE_ID": "141", "SEQUENCE_NUMBER": "630", "ENSEMBLE_LABEL": "a<b & c=d",
                "CREATION_DATE": "Thu Jan  1 13:42:15 1970", "BOUNDARY_4": "ANTIPERIODIC"}
        lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
        Path("f").write_bytes(Path("f").read_bytes().replace(b"\n", b"\n" + lines.encode(), 1))
        for via, kept in (("nersc", keys), ("lime", keys), ("milc", ["CREATION_DATE"])):
            self.report("gauge", "convert", "f", "--output=g." + via, ranks=2)
            self.report("gauge", "convert", "g." + via, "--output=back")
            for key in kept:
                self.assertEqual(header_of("back")[key], keys[key], via)
        report = self.report("gauge", "info", "g.lime")
        self.assertEqual((report["ensemble"], report["sequence_number"]), ("141", "630"))

    def test_any_header_gives_well_formed_xml(self):
        values = {b"A": b"J\xfclich", b"B": "Jülich €".encode(), b"C": b"a]]>b &gt; \x01<",
                  b"CREATION_DATE": b"M\xe4rz ]]>", b"D": b"\xef\xbf\xbe \xed\xa0\x80 \xe2\x82"}
        lines = b"".join(b"%s = %s\n" % pair for pair in values.items())
        Path("f").write_bytes(Path("f").read_bytes().replace(b"\n", b"\n" + lines, 1))
        self.report("gauge", "convert", "f", "--output=g.lime")
        xml = {kind: ElementTree.fromstring(text.rstrip(b"\0"))
               for kind, text in read_records("g.lime") if text.startswith(b"<?xml")}
        self.assertEqual(xml["scidac-private-record-xml"].findtext("date"), "März ]]>")
        self.report("gauge", "convert", "g.lime", "--output=back")
        for key, text in (("A", "Jülich"), ("B", "Jülich €"), ("C", "a]]>b &gt;  <")):
            self.assertIn(f"{key} = {text}\n", xml["scidac-record-xml"].text)
            self.assertEqual(header_of("back")[key], text)

    def test_names_from_patterns_and_folders_are_guarded(self):
        before = Path("f").read_bytes()
        Path("s").mkdir()
        for field, words in (("c_0.1.lime", ["--save-propagator=c_{mass}.lime"]),
                             ("s/modes.checkpoint", ["--checkpoint=s", "--deflate=1"]),
                             ("s/mass1_source11.checkpoint", ["--checkpoint=./s/"])):
            Path(field).write_bytes(before)
            self.refused("propagator", "--gauge", field, "--mass=0.2,0.1", *words,
                         naming=[field, "would be lost"])
            self.assertEqual(Path(field).read_bytes(), before)
        os.symlink("p0.2.npy", "p0.1.npy")
        for words in (["--save-propagator=p{mass}.npy"],
                      ["--save-propagator=q{mass}.npy", "--output=q0.1.npy"],
                      ["--checkpoint=new", "--output=new/problem.checkpoint"]):
            self.refused("propagator", "--gauge=f", "--mass=0.2,0.1", *words, naming="same file")
        Path("e.2").write_text("lattice = 2\n")
        self.refused("gauge", "generate", "--input=e.2", "--sweeps=2", "--every=1", "--output=e",
                     naming=["--input e.2", "would be lost"])

    def test_smeared_links_are_known_as_such(self):
        once = self.report("gauge", "convert", "f", "--smear=hyp", "--output=h.lime")["smearing"]
        for words in (["gauge", "info", "h.lime"], ["sign", "--gauge=h.lime"],
                      ["gauge", "convert", "h.lime", "--output=h.nersc"]):
            report = self.report(*words)
            self.assertEqual((report["smearing"], report["warnings"]), (once, []))
            report = self.report(*words, "--smear=hyp")
            self.assertEqual(report["smearing"], f"{once}, then {once}")
            self.assertIn("smeared already", report["warnings"][0])
        self.assertEqual(header_of("h.nersc")["SMEARING"], f"{once}, then {once}")
        self.assertIn("smeared", self.report("gauge", "convert", "h.lime",
                                             "--output=h.openqcd")["warnings"][0])
        for name in ("p.npy", "p.lime"):
            report = self.report("propagator", "--gauge=h.lime", "--mass=0.9", "--tol=1e-2",
                                 "--save-propagator", name)
            self.assertEqual(report["kernel"], "wilson on " + once)
            self.assertTrue(once.encode() in Path(name).read_bytes())


if __name__ == "__main__":
    main()
