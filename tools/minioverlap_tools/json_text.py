"""Finds a benchmark's JSON report in a job's output, among the lines that a launcher adds."""
import json
import re
from typing import Any, Dict, List, Tuple

from .console import quoted
from .files import Unreadable

Document = Dict[str, Any]

# What `srun --label` and `mpirun --tag-output` put before each line.
RANK_LABEL = re.compile(r"^ *(\d+: |\[\d+\] |\[[^\]\n]*,\d+\] ?<stdout>:)", re.M)
# Each false start may be parsed to the end of the file, so their number is limited.
MOST_FALSE_STARTS = 100


class OtherDocument(Unreadable):
    """Sound JSON that does not claim to be the report of a run."""


def object_without_repeats(pairs: List[Tuple[str, Any]]) -> Document:
    """Refuses a key with two values, since readers of JSON disagree on which one counts."""
    found: Document = {}
    for key, value in pairs:
        if key in found and found[key] != value:
            raise Unreadable(f"it gives {quoted(key)} twice, with different values")
        found[key] = value
    return found


def is_run(document: Document) -> bool:
    """Whether it is the report of a whole run, and not of a plan or of one kernel."""
    return document.get("command") == "bench" and not (document.get("plan") or document.get("only"))


def objects_in(text: str) -> List[Document]:
    """The JSON objects in a text whose other lines may have braces of their own."""
    decoder = json.JSONDecoder(object_pairs_hook=object_without_repeats, parse_int=float,
                               strict=False)
    objects = []
    false_starts: List[Tuple[int, str]] = []  # How far each was parsed, and the error there.
    parsed_up_to = 0
    for brace in re.finditer(r'\{\s*"', text):
        if len(false_starts) == MOST_FALSE_STARTS:
            break
        if brace.start() < parsed_up_to:
            continue
        try:
            found, parsed_up_to = decoder.raw_decode(text, brace.start())
            objects.append(found)
        except RecursionError:
            raise Unreadable("its JSON is nested too deeply") from None
        except json.JSONDecodeError as error:
            false_starts.append((error.pos - brace.start(), str(error)))
    if false_starts and not any(map(is_run, objects)):
        _, error_of_longest = max(false_starts)
        raise Unreadable(f"cannot read it as JSON: {error_of_longest}")
    return objects


def find_report(text: str) -> Document:
    """The one report of a run in the text. All of its numbers are floats."""
    objects = objects_in(RANK_LABEL.sub("", text))
    runs = list(filter(is_run, objects))
    if len(runs) > 1:
        raise Unreadable(f"it holds {len(runs)} reports; if they are of one job, its tasks did "
                         "not form one MPI job")
    if runs:
        return runs[0]
    if objects:
        kind = "it is a plan" if objects[0].get("plan") else "its command is not 'bench'"
        if objects[0].get("only"):
            kind = "it timed only one kernel"
        raise OtherDocument(f"it is not the report of a benchmark's run: {kind}")
    raise Unreadable("it holds no JSON report: write one with 'bench --json' or '--report FILE'")
