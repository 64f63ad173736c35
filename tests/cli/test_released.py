"""Every file that a release has stored still opens, and means the same."""
import json
import shutil
from pathlib import Path

import numpy as np

from lime import read_records
from program import DATA, MPIEXEC, ProgramTest, main


def stored(path):
    return json.loads(path.read_text())


def write_deck(path, **changes):
    """The inputs of a stored report, as the file `deck`."""
    inputs = stored(path)["inputs"]
    inputs.update({key: path.parent / inputs[key]
                   for key in ("gauge", "load_modes") if key in inputs}, **changes)
    texts = {key: ",".join(map(str, value)) if isinstance(value, list) else value
             for key, value in inputs.items()}
    Path("deck").write_text("".join(f'{key} = "{text}"\n' for key, text in texts.items()))


class Released(ProgramTest):
    def open_field(self, path):
        report = self.report("gauge", "info", path)
        self.assertEqual((report["format"], report["warnings"]), (path.suffix[1:], []))
        old = stored(next(path.parent.glob("s*.json")))  # of sign or spectrum
        wanted = old.get("unsmeared_plaquette", old["plaquette"])
        self.assertAlmostEqual(report["plaquette"], wanted, 6 if report["precision"] == 32 else 13)

    def open_modes(self, path):
        listed = next(line for line in path.read_bytes().splitlines() if b"EIGENVALUES" in line)
        report = self.report("spectrum", "--gauge", path.with_suffix(".nersc"),
                             "--load-modes", path, ranks=2)
        self.assert_close(report["eigenvalues"], [float(x) for x in listed.split()[2:]], 1e-12)

    def open_vector(self, path):
        self.report("sign", "--gauge", path.parent / "field.nersc", "--source", path,
                    "--output=back.npy")
        self.assert_close(np.linalg.norm(np.load("back.npy")), np.linalg.norm(np.load(path)), 1e-10)

    def open_sign_report(self, path):
        """Its inputs, as a deck, give the stored answer, and a report with every key."""
        old = stored(path)
        write_deck(path, output="x.npy")
        new = self.report("sign", "--input=deck")
        self.assert_close(np.load("x.npy"), np.load(path.parent / old["inputs"]["output"]),
                          old["error_bound"] + new["error_bound"])
        self.assert_keys_remain(old, new)

    def open_spectrum_report(self, path):
        """Its modes are taken as they are: a search would cost as many products as it did then."""
        old = stored(path)
        write_deck(path, load_modes=path.parent / old["inputs"]["save_modes"])
        new = self.report("spectrum", "--input=deck", ranks=2)
        self.assert_close(new["eigenvalues"], old["eigenvalues"], 1e-12)
        self.assertLess(new["matvecs"], old["matvecs"] / 2)
        self.assert_keys_remain(old, new)

    def open_propagator_report(self, path):
        """From its checkpoint, and anew, its inputs give the stored correlator and file."""
        old = stored(path)
        write_deck(path)
        folder, saved = (old["inputs"][key] for key in ("checkpoint", "save_propagator"))
        shutil.copytree(path.parent / folder, folder, copy_function=shutil.copyfile)
        Path(folder).chmod(0o755)
        for resumed in (12, 0):
            new = self.report("propagator", "--input=deck")
            self.assertEqual((new["resumed_solves"], new["signs"] == 0), (resumed, resumed > 0))
            self.assert_close(*([list(row.values()) for row in report["pion"]]
                                for report in (new, old)), 1e-5)
            for (kind, data), record in zip(read_records(path.parent / saved), read_records(saved),
                                            strict=True):
                if kind == "scidac-binary-data":
                    self.assert_close(*(np.frombuffer(x, ">c16") for x in (data, record[1])), 1e-6)
                elif kind != "scidac-checksum":
                    self.assertEqual(record, (kind, data))
            shutil.rmtree(folder)
        self.assert_keys_remain(old, new)

    def open_bench_report(self, path):
        self.assertIn("stencil", self.tool("roofline.py", path, "--peak-gflops=100"))
        self.assertIn("Score: 1.0000", self.tool("validate.py", path, "--reference", path))

    def open_table3_state(self, path):
        """A table resumes only on the machine that began it, so it is moved to this one."""
        state = stored(path)
        machine = self.report("approx", "--interval=1,2")["machine"]
        lattice, sweeps = state["setting"].split(", ")[:2]
        state["setting"] = (f"{lattice}, {sweeps}, {machine['cpu']}, ranks 1, "
                            f"threads {machine['threads']}")
        Path(path.name).write_text(json.dumps(state))
        report = self.report("reproduce", "table3", "--quick", "--output-dir=.")
        runs = report["table3"]
        self.assertEqual("classic" in str(report["warnings"]), state["version"] == 1)
        self.assertEqual([run["seconds"] for run in runs[:len(state["runs"])]],
                         [run["seconds"] for run in state["runs"]])

    def assert_keys_remain(self, old, new):
        for key, value in old.items():
            self.assertIn(key, new)
            # The version of MPI is null in a build without it.
            if value is not None and (key != "mpi" or MPIEXEC):
                self.assertIs(type(new[key]), type(value), key)
            if isinstance(value, dict):
                self.assert_keys_remain(value, new[key])

    def test_every_file(self):
        openers = {".modes": self.open_modes, ".npy": self.open_vector,
                   "sign.json": self.open_sign_report, "bench.json": self.open_bench_report,
                   "spectrum.json": self.open_spectrum_report,
                   "propagator.json": self.open_propagator_report,
                   "table3.state.json": self.open_table3_state,
                   **dict.fromkeys((".nersc", ".ildg", ".milc", ".openqcd"), self.open_field)}
        with_their_reports = ("hex.modes", "checkpoint", "propagator.lime")
        paths = [path for path in sorted(DATA.glob("released*/*/*"))
                 if path.name not in with_their_reports]
        self.assertEqual({path.parts[-3] for path in paths}, {"released", "released-propagators"})
        for path in paths:
            with self.subTest(path):
                opener = openers.get(path.name) or openers.get(path.suffix)
                self.assertTrue(opener, "this test does not know that kind of file")
                opener(path)


if __name__ == "__main__":
    main(needs_data=True)
