"""Builds the package for pip (PEP 517) with the standard library alone.

pip would have to download a usual back end, which a cluster's login node often cannot do.
setuptools would also write into the source tree, where tools/build is in its way. The files that
the tools read from inputs/ are copied into the package, so that the repository holds them once."""
import base64
import hashlib
import io
import runpy
import tarfile
import zipfile
from pathlib import Path
from typing import Dict

TOOLS = Path(__file__).resolve().parent.parent
NAME = "minioverlap_tools"
VERSION = runpy.run_path(str(TOOLS / NAME / "__init__.py"))["__version__"]
INPUT_PATTERNS = ("tender.rules", "expected/*.json", "assessments/*/assessment.json")

METADATA = f"""\
Metadata-Version: 2.1
Name: minioverlap-tools
Version: {VERSION}
Summary: Checks, ranks and plots the reports of the miniOverlap benchmark
Requires-Python: >=3.8
Provides-Extra: plot
Requires-Dist: matplotlib>=3.6; extra == "plot"
"""
WHEEL = """\
Wheel-Version: 1.0
Generator: wheel_backend
Root-Is-Purelib: true
Tag: py3-none-any
"""
ENTRY_POINTS = f"""\
[console_scripts]
minioverlap-tools = {NAME}.cli:main
"""


def package_files() -> Dict[str, bytes]:
    """The contents of the installed package, by their paths in an archive."""
    files = {path.relative_to(TOOLS).as_posix(): path.read_bytes()
             for path in sorted((TOOLS / NAME).rglob("*"))
             if path.is_file() and "__pycache__" not in path.parts}
    if (TOOLS / NAME / "inputs").is_dir():
        return files  # A source distribution has its copies already.
    inputs = TOOLS.parent / "inputs"
    for pattern in INPUT_PATTERNS:
        paths = sorted(inputs.glob(pattern))
        if not paths:
            raise FileNotFoundError(f"{inputs / pattern} is missing; keep inputs/ beside tools/")
        for path in paths:
            files[f"{NAME}/inputs/{path.relative_to(inputs).as_posix()}"] = path.read_bytes()
    return files


def record_line(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    info = f"{NAME}-{VERSION}.dist-info"
    files = package_files()
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = WHEEL.encode()
    files[f"{info}/entry_points.txt"] = ENTRY_POINTS.encode()
    record = "".join(record_line(name, data) for name, data in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    wheel_name = f"{NAME}-{VERSION}-py3-none-any.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel_name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in files.items():
            wheel.writestr(name, data)
    return wheel_name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    files = package_files()
    files["PKG-INFO"] = METADATA.encode()
    for name in ("pyproject.toml", "pip_backend/wheel_backend.py"):
        files[name] = (TOOLS / name).read_bytes()

    folder = f"{NAME}-{VERSION}"
    with tarfile.open(Path(sdist_directory, f"{folder}.tar.gz"), "w:gz") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(f"{folder}/{name}")
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return f"{folder}.tar.gz"
