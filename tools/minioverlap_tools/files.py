"""Reads text files as they arrive from other people's machines."""
import json
import re
from pathlib import Path

MOST_BYTES = 1 << 24


class Unreadable(Exception):
    """A file cannot be used. The message gives the cause, without the file's name."""


def decode(data: bytes) -> str:
    """From UTF-8, -16 or -32, with any line ends. Bytes of another encoding are replaced, which
    can only spoil a comment or a name."""
    text = data.decode(json.detect_encoding(data), "replace")
    return re.sub("\r\n?", "\n", text)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise Unreadable(f"cannot read it: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise Unreadable(f"it is longer than {MOST_BYTES >> 20} MiB")
    return decode(data)
