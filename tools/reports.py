"""Reads the output of `minioverlap bench --json`, as it arrives from other people's machines.

A report that is returned has the keys of SHAPE with values of their kinds, and no text in it can
break a line."""
import json
import math
import re
from pathlib import Path
from typing import Any, Dict, List, Tuple

Report = Dict[str, Any]

MOST_BYTES = 1 << 24
MOST_STRAY_BRACES = 100
# What `srun --label` and `mpirun --tag-output` put before each line.
RANK_LABEL = re.compile(r"^ *(\d+: |\[\d+\] |\[[^\]\n]*,\d+\] ?<stdout>:)", re.M)

# A key that ends in ? may be absent or null.
SHAPE = {
    "problem": str, "tolerance": float, "time_boundary": str, "kernel": str, "kappa": float,
    "rho?": float, "csw": float, "smearing": str, "sources": int, "dims": [int], "rank_grid": [int],
    "plaquette": float, "valid": bool,
    "checks": [{"check": str, "measured": float, "allowed": float, "passed": bool}],
    "stencil?": str, "self_halo?": str, "arithmetic?": str, "conforming?": bool,
    "nonconforming_because?": [str], "started?": str, "ended?": str, "job_id?": str,
    "evaluations?": int, "timed_seconds?": float, "triad_shrunk?": bool, "bytes_per_rank?": float,
    "memory_per_rank?": float, "memory_share?": float, "ranks_per_node?": int,
    "evaluation_seconds?": [float], "local_dims?": [int],
    "inputs": {"repeats": int, "problem?": str, "kappa?": float, "rho?": float, "csw?": float,
               "smear?": str, "sources?": int, "stencil?": str, "self_halo?": str, "size?": str,
               "lattice?": str, "local_lattice?": str, "break_kernel?": str, "min_seconds?": float},
    "build": {"commit": str, "backend": str, "build_type": str},
    "machine": {"cpu": str, "device?": str, "nodes": int, "ranks": int, "threads": int}}
SHAPE_IF_VALID = {
    "error_bound": float, "matvecs": int, "single_matvecs": int, "poles": int, "fom": float,
    "kernels": [{"kernel": str, "min_seconds": float, "median_seconds": float,
                 "max_seconds": float, "gflops": float, "gb_per_second": float}]}
# The first release left out what could not vary.
FIRST_RELEASE: Report = {
    "problem": "quenched", "tolerance": 1e-10, "time_boundary": "antiperiodic",
    "kernel": "wilson", "kappa": 0.208, "csw": 0.0, "smearing": "none"}


class Unreadable(Exception):
    """The message gives the cause, without the file's name."""


class OtherDocument(Unreadable):
    """Sound JSON that does not claim to be the report of a run."""


class Misstated(Unreadable):
    """A report that lacks a key, or has a value of the wrong kind."""


def printable(text: object) -> str:
    """With line breaks, terminal codes and lone surrogates written as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def quoted(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def read_text(path: Path) -> str:
    """From UTF-8, -16 or -32. Bytes of another encoding can only spoil a comment or a name."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise Unreadable(f"cannot read it: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise Unreadable(f"it is longer than {MOST_BYTES >> 20} MiB")
    return re.sub("\r\n?", "\n", data.decode(json.detect_encoding(data), "replace"))


def without_repeats(pairs: List[Tuple[str, Any]]) -> Dict[str, Any]:
    """Readers of JSON disagree on which of two values counts."""
    found: Dict[str, Any] = {}
    for key, value in pairs:
        if key in found and found[key] != value:
            raise Unreadable(f"it gives {quoted(key)} twice, with different values")
        found[key] = value
    return found


def is_run(document: Dict[str, Any]) -> bool:
    return document.get("command") == "bench" and not document.get("plan")


def objects_in(text: str) -> List[Dict[str, Any]]:
    """The JSON objects among a launcher's lines, which may have braces of their own."""
    decoder = json.JSONDecoder(object_pairs_hook=without_repeats, parse_int=float, strict=False)
    errors: List[Tuple[int, str]] = []
    objects, end = [], 0
    for start in re.finditer(r'\{\s*"', text):
        if start.start() >= end and len(errors) < MOST_STRAY_BRACES:
            try:
                found, end = decoder.raw_decode(text, start.start())
                objects.append(found)
            except RecursionError:
                raise Unreadable("its JSON is nested too deeply") from None
            except json.JSONDecodeError as error:
                errors.append((error.pos - start.start(), str(error)))
    if errors and not any(map(is_run, objects)):
        raise Unreadable(f"cannot read it as JSON: {max(errors)[1]}")
    return objects


def find_report(text: str) -> Dict[str, Any]:
    objects = objects_in(RANK_LABEL.sub("", text))
    runs = list(filter(is_run, objects))
    if len(runs) > 1:
        raise Unreadable(f"it holds {len(runs)} reports; if they are of one job, its tasks did "
                         "not form one MPI job")
    if runs:
        return runs[0]
    if objects:
        kind = "it is a plan" if objects[0].get("plan") else "its command is not 'bench'"
        raise OtherDocument(f"it is not the report of a benchmark's run: {kind}")
    raise Unreadable("it holds no JSON report: write one with 'bench --json' or '--report FILE'")


def as_number(value: Any) -> float:
    """The program writes NaN as null, and other tools may quote a number."""
    if isinstance(value, bool):
        raise ValueError
    return math.nan if value is None else float(value)


def as_kind(value: Any, kind: type) -> Any:
    if kind is float:
        return as_number(value)
    if kind is int and as_number(value).is_integer() and 0 <= as_number(value) < 2**53:
        return int(as_number(value))
    if kind is bool and str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    if kind is str and isinstance(value, (str, float)):
        return printable(value if isinstance(value, str) else f"{value:.16g}")
    raise ValueError


def shaped(value: Any, shape: Any, place: str) -> Any:
    if isinstance(shape, dict) and isinstance(value, dict):
        result = dict(value)
        for marked, part in shape.items():
            key = marked.rstrip("?")
            if key != marked and value.get(key) is None:
                result.pop(key, None)
            elif key in value:
                result[key] = shaped(value[key], part, f"{place}.{key}".lstrip("."))
            else:
                raise Misstated("it lacks " + f"{place}.{key}".lstrip("."))
        return result
    if isinstance(shape, list) and isinstance(value, list):
        return [shaped(item, shape[0], f"{place}[{i}]") for i, item in enumerate(value)]
    try:
        return as_kind(value, shape)
    except (TypeError, ValueError):
        wanted = ("an object" if isinstance(shape, dict) else "a list" if isinstance(shape, list)
                  else {int: "a whole number", float: "a number", bool: "true or false",
                        str: "text"}[shape])
        shown = "" if isinstance(value, (dict, list)) else f", not {quoted(value)}"
        raise Misstated(f"{place} is of the wrong kind: it must be {wanted}{shown}") from None


def read(path: Path) -> Report:
    found = find_report(read_text(path))
    defaults: Report = {"sources": 1, **({} if "problem" in found else FIRST_RELEASE)}
    report: Report = shaped({**defaults, **found}, SHAPE, "")
    machine = report["machine"]
    machine.setdefault("device", None)
    for key in ("dims", "rank_grid"):
        if len(report[key]) != 4 or 0 in report[key]:
            raise Misstated(f"{key} must be four positive numbers")
    if 0 in (machine["nodes"], machine["ranks"]):
        raise Misstated("machine.nodes and machine.ranks must be positive")
    if not report["valid"]:
        return report
    report = shaped(report, SHAPE_IF_VALID, "")
    names = [row["kernel"] for row in report["kernels"]]
    for name in ("triad", "stencil", "sign"):
        if names.count(name) != 1:
            raise Misstated(f"kernels must have one row for {name}")
    if not 0 < report["fom"] < math.inf or report["matvecs"] == 0:
        raise Misstated("its figure of merit and its count of products must be positive")
    return report
