"""Decks as editors and Fortran programs save them."""
from pathlib import Path

from program import SMALL, ProgramTest, main

DECK = """# a comment
[operator]
lattice = 2^3x4
sweeps = 2
kappa = 0.2
time-boundary = periodic
[sign]
method = lanczos
tol = 1e-6
"""

VARIANTS = {
    "mark": DECK.encode("utf-8-sig"),
    "utf-16": DECK.encode("utf-16"),
    "utf-16 without mark": DECK.encode("utf-16-be"),
    "crlf": DECK.replace("\n", "\r\n").encode(),
    "upper case": DECK.upper().encode(),
    "quotes": DECK.replace("lanczos", '"lanczos"').replace("0.2", "'0.2'").encode(),
    "comments": DECK.replace("\n", "  ; more\n").encode(),
    "fortran": DECK.replace("1e-6", "1.0D-06").encode(),
    "dots": DECK.replace("2^3x4", "2.2.2.4").replace("time-b", "time_b").encode(),
    "other command": (DECK + "[solve]\ntol = 1e-3\nmass = 0.2\n").encode(),
}


class Decks(ProgramTest):
    def test_variants_give_the_same_result(self):
        Path("deck").write_text(DECK)
        plain = self.report("sign", "--input=deck")
        self.assertEqual((plain["inputs"]["tol"], plain["dims"]), (1e-6, [2, 2, 2, 4]))
        for name, content in VARIANTS.items():
            with self.subTest(name):
                Path("deck").write_bytes(content)
                report = self.report("sign", "--input=deck")
                self.assertEqual(report["inputs"], plain["inputs"])
                self.assertAlmostEqual(report["error_bound"] / plain["error_bound"], 1, 3)

    def test_paths_start_at_the_deck_and_the_command_line_overrides_it(self):
        Path("in here").mkdir()
        self.report("gauge", "generate", *SMALL, "--output", "in here/f")
        Path("in here/deck").write_text("gauge = f\noutput = x.npy\ntol = 1e-3\n")
        report = self.report("sign", "--input", "in here/deck", "--tol=1e-5")
        self.assertEqual((report["inputs"]["tol"], report["dims"]), (1e-5, [2, 4, 2, 6]))
        self.assertTrue(Path("in here/x.npy").exists())
        self.refused("sign", "--input", "in here/deck", "--lattice=2", naming="2x4x2x6")
        report = self.report("sign", "--input", "in here/deck", "--lattice=2", "--beta=6")
        self.assertEqual(report["dims"], [2, 2, 2, 2])

    def test_a_semicolon_drops_no_setting(self):
        for line, dropped in (("mass = 0.1; 0.2; 0.3", "0.2"),
                              ("mass = 0.1 ; 0.2, 0.3", "0.2, 0.3"),
                              ("mass = '0.1'; '0.2' # both", "'0.2'"), ("mass = 0.1;2", "2"),
                              ("solver = gcr ; sumr", "sumr"), ("tol = 1e-3; mass = 0.2", "mass"),
                              ("tol = 1e-3 ; output: x.npy", "output"), ("json ; quiet", "quiet"),
                              ("[solve] mass = 0.2", "mass"), ("[solve] ; mass = 0.2", "mass"),
                              ("[solve] [sign]", "[sign]")):
            with self.subTest(line):
                Path("deck").write_text(f"lattice = 2\n{line}\n")
                self.refused("solve", "--input=deck", naming=["line 2", dropped, "be dropped"])

    def test_real_comments_stay_comments(self):
        for comment in (";", "; light", " ; 0.2 is too heavy", " # 0.2", " ! 0.2", " ; mass",
                        " ; m_q = 0.2", " ; tol: as in the paper", " ; output: not needed",
                        " ; it's", "\n; mass = 0.2"):
            with self.subTest(comment):
                Path("deck").write_text(f"[solve] ; a test\nlattice = 2\nmass = 0.5{comment}\n")
                report = self.report("solve", "--input=deck", "--sweeps=1", "--tol=0.1")
                self.assertEqual(report["inputs"]["mass"], 0.5)

    def test_mistakes_are_named(self):
        for old, new, naming in (("kappa", "kapa", ["line 5", "'kappa'"]),
                                 ("lanczos", "lancsos", ["line 8", "'lanczos'"]),
                                 ("0.2", "0,2", ["line 5", "decimal comma"]),
                                 ("= 0.2", "=", ["line 5", "no value"]),
                                 ("sweeps = 2", "tol = 1e-3", ["line 9", "twice"]),
                                 (DECK, "", ["empty"])):
            Path("deck").write_text(DECK.replace(old, new))
            self.refused("sign", "--input=deck", naming=["deck: ", *naming])


if __name__ == "__main__":
    main()
