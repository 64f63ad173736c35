"""Finds the program and inputs/ in a clone, in the CMake install, and after `pip install`."""
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# The top of a clone, or PREFIX/share/minioverlap.
PROJECT = PACKAGE.parent.parent


def inputs_folder() -> Path:
    """It holds tender.rules, expected/ and assessments/. pip copies these into the package."""
    packaged = PACKAGE / "inputs"
    return packaged if packaged.is_dir() else PROJECT / "inputs"


def default_program() -> Path:
    """The clone's default build, or the one installed with these tools, or that on the PATH."""
    for place in (PROJECT / "build/minioverlap", PROJECT / "../../bin/minioverlap"):
        if place.exists():
            return place.resolve()
    return Path("minioverlap")
