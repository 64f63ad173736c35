"""The LIME container, written from its description."""
import struct
from pathlib import Path

HEADER = struct.Struct(">IHHQ128s")


def read_records(path):
    data, records = Path(path).read_bytes(), []
    while data:
        length, kind = HEADER.unpack_from(data)[3:]
        records.append((kind.rstrip(b"\0").decode(), data[HEADER.size:HEADER.size + length]))
        data = data[HEADER.size + length + -length % 8:]
    return records


def write_records(path, records):
    Path(path).write_bytes(b"".join(
        HEADER.pack(0x456789ab, 1, 0, len(data), kind.encode()) + data + bytes(-len(data) % 8)
        for kind, data in records))
