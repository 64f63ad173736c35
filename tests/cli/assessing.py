"""What the tests of `assess`, `page` and `scaling` share: a pretended node, and its launchers."""
import json
import os
import subprocess
import sys
from pathlib import Path

from program import ROOT, ProgramTest

TOOLS = ROOT / "tools/minioverlap-tools"
SHIPPED = next((ROOT / "inputs/assessments").glob("*/assessment.json"), None)
OPEN_MPI, HYDRA = "mpirun (Open MPI) 4.1.4", "HYDRA build details:"

sys.path.insert(0, str(ROOT / "tools"))

# It notes its words, and runs the program once, which is told of the ranks and the binding.
LAUNCHER = """[ "$1" = --version ] && echo '{version}' && exit
echo "{name} $*" >> launches.txt
while [ "${{1##*/}}" != minioverlap ]; do
  case $1 in -np|-n) ranks=$2;; --ntasks=*) ranks=${{1#*=}};; *none) export PRETEND_BOUND=no;; esac
  shift
done
PRETEND_RANKS={ranks} exec "$@"
"""


def put_script(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(f"#!/bin/sh\n{text}\n")
    Path(path).chmod(0o755)


def lines_of(path):
    return Path(path).read_text().splitlines() if Path(path).exists() else []


class PretendedNode(ProgramTest):
    """The PATH has only the launchers that a test puts there."""

    def setUp(self):
        super().setUp()
        stand_in = Path(__file__).with_name("pretend_node.py")
        put_script("bin/minioverlap", f'exec "{sys.executable}" -S "{stand_in}" "$@"')
        for name in ("sh", "sleep"):
            os.symlink(f"/bin/{name}", f"bin/{name}")
        self.env = {key: value for key, value in os.environ.items() if "SLURM" not in key}
        self.env["PATH"] = str(Path("bin").resolve())

    def put_launcher(self, name, version, ranks="$ranks"):
        put_script(f"bin/{name}", LAUNCHER.format(name=name, version=version, ranks=ranks))

    def tools_command(self, *words, plots=False):
        """Without `plots`, Python has only its standard library."""
        return [sys.executable, "-B", *([] if plots else ["-S"]), TOOLS, *map(str, words)]

    def run_tools(self, *words, code=0, plots=False, node=None):
        done = subprocess.run(self.tools_command(*words, plots=plots), capture_output=True,
                              text=True, env={**self.env, "PRETEND": json.dumps(node or {})},
                              timeout=300)
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        self.assertNotIn("Traceback", done.stderr)
        return done

    def assess(self, *words, folder="out", minutes=2, code=0, **node):
        """Returns assessment.json. What was printed is then in self.done."""
        self.done = self.run_tools("assess", "--minutes", minutes, "--output", folder,
                                   "--program=bin/minioverlap", *words, code=code, node=node)
        return json.loads(Path(folder, "assessment.json").read_text())
