"""The tables of docs/reports.md have every key that a JSON report can have, and no other.

A row names one or more keys, and the commands that report them. A nested key is written as its
path, `build.commit`; the elements of a list add nothing to the path."""
import re
from pathlib import Path

import numpy as np

from program import ROOT, ProgramTest, main

PAGE = ROOT / "docs" / "reports.md"

# One Matrix Market file is Hermitian only to rounding, and the other is a hopping term.
NEARLY_HERMITIAN = """%%MatrixMarket matrix coordinate real general
2 2 4
1 1 1
1 2 0.5
2 1 0.50000000000001
2 2 -2
"""
HOPPING = "%%MatrixMarket matrix coordinate real general\n12 12 12\n" + "".join(
    f"{row} {row} 1\n" for row in range(1, 13))

FIELD = "--gauge field.nersc"
SMEARED = f"{FIELD} --smear stout"

# Each is a command line and its exit code. The first ones write the files that later ones read.
VARIANTS = [
    ("gauge generate --lattice 2x2x2x4 --sweeps 5 --generator portable --output field.nersc", 0),
    ("gauge generate --start field.nersc --sweeps 2 --every 1 --output chain.nersc", 0),
    ("gauge info field.nersc --smear stout", 0),
    ("gauge convert field.nersc --smear stout --output field.lime", 0),
    (f"sign {SMEARED} --source random --sources 2 --deflate 2", 0),
    (f"sign {FIELD} --method chebyshev", 0),
    (f"sign {FIELD} --method borici", 0),
    (f"sign {FIELD} --max-matvecs 4", 1),
    ("sign --matrix matrix.mtx", 0),
    ("sign --matrix hopping.mtx --hopping", 0),
    (f"compare {SMEARED} --tol 1e-4", 0),
    ("compare --matrix matrix.mtx --methods lanczos", 0),
    ("approx --interval 1,10", 0),
    ("approx --interval 1,10 --method chebyshev", 0),
    (f"spectrum {SMEARED} --modes 2", 0),
    ("spectrum --matrix matrix.mtx", 0),
    ("spectrum --gauge flux.nersc --operator overlap --modes 1 --tol 1e-6", 0),
    ("index --gauge flux.nersc --smear stout --tol 1e-6", 0),
    (f"check {SMEARED}", 0),
    (f"solve {SMEARED} --mass 0.3,0.5 --source random --sources 2 --tol 1e-4", 0),
    (f"solve {FIELD} --tol 1e-15", 1),
    (f"propagator {SMEARED} --mass 0.3,0.5 --tol 1e-3 --checkpoint saved", 0),
    (f"propagator {FIELD} --mass 0.5 --tol 1e-15", 1),
    ("reproduce all --quick --output-dir results", 0),
    ("bench --lattice 4 --sources 2 --smear stout", 0),
    ("bench --lattice 4 --break-kernel scale", 1),
    ("bench --lattice 4 --only stencil --peak-flops", 0),
    ("bench --problem tiled --plan --ranks 8 --ranks-per-node 4 --device-memory 1", 0),
]


def write_field_of_constant_flux(path, size=4):
    """A NERSC file with a unit of flux in the xy and zt planes, which gives D(0) zero modes."""
    t, z, y, x = np.indices((size,) * 4)
    angles = (2 * np.pi / size**2) * np.stack(
        [-size * y * (x == size - 1), x, -size * t * (z == size - 1), z], axis=-1)
    links = np.exp(1j * angles[..., None] * np.array([1, -1, 0]))[..., None] * np.eye(3)
    header = ["BEGIN_HEADER", "DATATYPE = 4D_SU3_GAUGE_3x3", "FLOATING_POINT = IEEE64BIG",
              *(f"DIMENSION_{axis} = {size}" for axis in range(1, 5)), "END_HEADER", ""]
    Path(path).write_bytes("\n".join(header).encode() + links.astype(">c16").tobytes())


def key_paths(value, prefix=""):
    """The paths of all keys in a report, at any depth."""
    paths = set()
    if isinstance(value, list):
        for element in value:
            paths |= key_paths(element, prefix)
    elif isinstance(value, dict):
        for key, inner in value.items():
            # The page describes the keys of one phase, under the name PHASE.
            path = prefix + ("PHASE" if prefix == "phases." else key)
            paths.add(path)
            # The keys of `inputs` are the options, which --help describes.
            if path != "inputs":
                paths |= key_paths(inner, path + ".")
    return paths


def documented_keys(commands):
    """The pairs of command and key in the page's tables. `all` stands for every command."""
    pairs = set()
    for keys, names in re.findall(r"^\| (`.*?`) \| (.*?) \| .+ \|$", PAGE.read_text(), re.M):
        for command in commands if names == "all" else names.split(", "):
            pairs |= {(command, key) for key in re.findall("`(.*?)`", keys)}
    return pairs


class ReportKeys(ProgramTest):
    maxDiff = None

    def reported_keys(self):
        Path("matrix.mtx").write_text(NEARLY_HERMITIAN)
        Path("hopping.mtx").write_text(HOPPING)
        write_field_of_constant_flux("flux.nersc")
        pairs = set()
        for line, code in VARIANTS:
            report = self.report(*line.split(), code=code)
            pairs |= {(report["command"], key) for key in key_paths(report)}
        return pairs

    def test_every_command_is_run(self):
        listed = set(re.findall(r"^  ([a-z]+) ", self.launch("--help").stdout, re.M))
        self.assertEqual(listed, {line.split()[0] for line, _ in VARIANTS})

    def test_the_page_has_exactly_the_keys_that_are_reported(self):
        reported = self.reported_keys()
        documented = documented_keys({command for command, _ in reported})
        # Any command adds `message` when it fails, but not every one can be made to fail.
        self.assertIn(("sign", "message"), reported)
        reported |= {(command, "message") for command, _ in reported}
        self.assertEqual({"not on the page": sorted(reported - documented),
                          "in no report": sorted(documented - reported)},
                         {"not on the page": [], "in no report": []})


if __name__ == "__main__":
    main()
