"""The Python package of tools/: its entry point, and each way in which it is installed."""
import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from program import ROOT, ProgramTest, main

# Checking this report needs the values in inputs/expected.
REPORT = ROOT / "inputs/scaling/two_hosts_base.json"
RELEASED_SCRIPTS = ("validate", "compare", "plot", "project", "roofline", "scaling")


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def copy_as_cmake_installs(prefix):
    share = Path(prefix, "share/minioverlap")
    for name in ("tools", "inputs"):
        shutil.copytree(ROOT / name, share / name)
    return share


class Package(ProgramTest):
    def assert_works(self, *command):
        done = run(*command, "validate", REPORT)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertIn("conforms: ", done.stdout)
        # The page needs its style sheet, and the assessment that is shipped.
        Path("assessment.json").write_text(
            '{"schema_version": 1, "name": "none", "date": "", "fingerprint": "", "steps": []}')
        done = run(*command, "page", "assessment.json", "--output=page.html")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn("For comparison: AMD EPYC", Path("page.html").read_text())

    def test_a_released_script_is_its_subcommand(self):
        for name in RELEASED_SCRIPTS:
            self.assertIn(f"  {name} ", self.tool("minioverlap-tools", "--help"))
            script = self.tool(f"{name}.py", "--help").split()
            subcommand = self.tool("minioverlap-tools", name, "--help").split()
            self.assertEqual(script[:2], ["usage:", f"{name}.py"])
            self.assertEqual(subcommand, ["usage:", "minioverlap-tools", name, *script[2:]])
        self.tool("minioverlap-tools", code=2)
        self.tool("minioverlap-tools", "validat", code=2)

    def test_its_version_is_the_programs(self):
        version = self.tool("minioverlap-tools", "--version").split()[1]
        self.assertIn(f"minioverlap {version},", self.launch("--version").stdout)

    def test_every_module_imports_with_the_standard_library_alone(self):
        code = (f"import importlib, pkgutil, sys; sys.path.insert(0, {str(ROOT / 'tools')!r})\n"
                "import minioverlap_tools as top\n"
                "for module in pkgutil.walk_packages(top.__path__, 'minioverlap_tools.'):\n"
                "    if not module.name.endswith('__main__'):\n"
                "        print(importlib.import_module(module.name).__name__)")
        done = run(sys.executable, "-S", "-c", code)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn("minioverlap_tools.subcommands.plot\n", done.stdout)

    def test_through_the_link_of_the_cmake_install(self):
        copy_as_cmake_installs("prefix")
        Path("prefix/bin").mkdir()
        os.symlink("../share/minioverlap/tools/minioverlap-tools", "prefix/bin/minioverlap-tools")
        self.assert_works("prefix/bin/minioverlap-tools")

    @unittest.skipUnless(importlib.util.find_spec("ensurepip"), "this Python cannot make a venv")
    def test_pip_installs_it_offline(self):
        share = copy_as_cmake_installs("source")
        backend = runpy.run_path(str(share / "tools/pip_backend/wheel_backend.py"))
        sdist = backend["build_sdist"](".")
        subprocess.run([sys.executable, "-m", "venv", "venv"], check=True)
        for source in (share / "tools", sdist):
            done = run("venv/bin/pip", "install", "--no-index", "--no-cache-dir",
                       "--force-reinstall", f"./{source}")
            self.assertEqual(done.returncode, 0, done.stderr)
            shutil.rmtree("source", ignore_errors=True)
            self.assert_works("venv/bin/minioverlap-tools")
        self.assert_works("venv/bin/python", "-m", "minioverlap_tools")


if __name__ == "__main__":
    main()
