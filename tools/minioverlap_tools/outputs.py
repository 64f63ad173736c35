"""Writes files so that no result is lost. Every file that a subcommand writes goes through here.

A subcommand calls refuse_to_replace() before it does its work, and write_file() after it."""
import os
import shutil
import uuid
from pathlib import Path
from typing import Iterable

from .console import fail


def refuse_to_replace(output: Path, inputs: Iterable[Path]) -> None:
    """Ends the program if the output is one of the inputs, under any name or link."""
    if not os.path.exists(output):
        return
    for path in inputs:
        if os.path.exists(path) and os.path.samefile(output, path):
            fail(f"{output}: that would replace the input {path}; choose another name")


def replace_whole(target: Path, data: bytes) -> None:
    # The name is unique, so that two runs never write to one file, even from two nodes.
    partial = target.with_name(f".minioverlap-{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # A network file system may notice a full disk only now.
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        if os.path.exists(partial):
            partial.unlink()


def write_file(path: Path, data: bytes) -> None:
    """Afterwards the file holds all of the data, or else it is as before and the program ends.

    A symbolic link is followed. A device or a pipe is written to, and never replaced."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
        elif path.exists() and not os.access(path, os.W_OK):
            fail(f"{path}: cannot write it: it is read-only")
        else:
            replace_whole(Path(os.path.realpath(path)), data)
    except OSError as error:
        fail(f"{path}: cannot write it: {error.strerror}")
