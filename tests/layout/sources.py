"""The project's C++ files: their layers, their includes, and the names that they declare."""
import functools
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PUBLIC = ROOT / "include/minioverlap"
PRIVATE = ROOT / "src"
LAYERS = ("core approx linalg lattice kernels krylov sign bench cli "
          "io smearing overlap paper commands").split()

COMMENT_OR_STRING = re.compile(
    r""" R"\((?:.*?)\)" | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])' | //[^\n]* | /\*.*?\*/ """,
    re.S | re.X)
# What stands in the first column is declared in a namespace, and not in a class or a function.
TYPE = r"(?:class|struct|enum class|enum|using) ([A-Z]\w+)(?: final)? ?[:{=]"
FUNCTION = r"(?=\S)(?:[\w:<>,&*\[\] ]+[ &*])([a-z]\w*_\w+)\("
CONSTANT = r"inline constexpr [\w:<>, ]+ ([a-z]\w*_\w+) ?[={]"

STANDARD_HEADERS = {
    "algorithm": "all_of any_of clamp copy copy_n count count_if equal fill fill_n find find_if "
                 "generate_n is_sorted max max_element min min_element none_of remove_if replace "
                 "replace_if reverse sort stable_partition stable_sort transform",
    "array": "array", "chrono": "chrono", "complex": "complex conj",
    "cmath": "acosh ceil cos cosh exp floor hypot ilogb isfinite isnan ldexp log lround pow sin "
             "sqrt",
    "cstdint": "int32_t int64_t uint8_t uint32_t uint64_t", "cstdlib": "getenv strtod strtol",
    "cstring": "memcpy strerror", "deque": "deque", "filesystem": "filesystem",
    "fstream": "ifstream ofstream", "functional": "function mem_fn", "limits": "numeric_limits",
    "map": "map", "memory": "make_shared make_unique shared_ptr unique_ptr",
    "numeric": "accumulate gcd iota lcm", "optional": "nullopt optional", "set": "set",
    "sstream": "istringstream ostringstream", "stdexcept": "logic_error runtime_error",
    "string": "string to_string", "string_view": "string_view", "tuple": "tie tuple",
    "type_traits": "conditional_t decay_t integral_constant is_same_v",
    "unordered_map": "unordered_map", "utility": "exchange move pair swap", "variant": "variant",
    "vector": "vector"}
LIBRARY_HEADERS = {f"std::{name}": header
                   for header, names in STANDARD_HEADERS.items() for name in names.split()}
# Since fmt 11 and 12, no other header of fmt brings these.
LIBRARY_HEADERS.update({"fmt::format": "fmt/format.h", "fmt::join": "fmt/ranges.h"})


def all_files():
    return sorted(path for root in (PUBLIC, PRIVATE) for path in root.rglob("*.[ch]pp"))


@functools.cache
def code_of(path):
    """The text without comments, strings and lines that include a file."""
    return COMMENT_OR_STRING.sub("", re.sub(r"^#include.*", "", path.read_text(), flags=re.M))


def only_forwards(path):
    """Such a header keeps a released path working, and belongs to no layer."""
    return PUBLIC in path.parents and code_of(path).split() == ["#pragma", "once"]


def layer_of(path):
    return path.relative_to(PUBLIC if PUBLIC in path.parents else PRIVATE).parts[0]


def spelling_of(header):
    return str(header.relative_to(PUBLIC.parent if PUBLIC in header.parents else PRIVATE))


@functools.cache
def includes_of(path):
    return re.findall(r'^#include ["<]([^">]+)', path.read_text(), re.M)


def project_includes_of(path):
    found = (root / name for name in includes_of(path) for root in (PUBLIC.parent, PRIVATE))
    return [header for header in found if header.is_file()]


def reached_from(path):
    """The headers that a file includes, directly or not."""
    reached, waiting = set(), [path]
    while waiting:
        new = set(project_includes_of(waiting.pop())) - reached
        reached |= new
        waiting += new
    return reached


@functools.cache
def declared_in(path):
    return {name for pattern in (TYPE, FUNCTION, CONSTANT)
            for name in re.findall("^" + pattern, code_of(path), re.M)}


def own_headers_of(path):
    """The headers that a source file implements: those of its name, in its folder."""
    if path.suffix != ".cpp":
        return []
    return [header for header in project_includes_of(path)
            if header.stem == path.stem and layer_of(header) == layer_of(path)]


def missing_includes_of(path):
    """For each header that the file uses without including it, a name that it takes from there.
    A source file may rely on what its own header includes."""
    givers = [path, *own_headers_of(path)]
    included = {name for giver in givers for name in includes_of(giver)}
    code = code_of(path)
    missing = {LIBRARY_HEADERS[name]: name for name in re.findall(r"\b(?:std|fmt)::\w+", code)
               if name in LIBRARY_HEADERS and LIBRARY_HEADERS[name] not in included}

    unqualified = re.sub(r"\b(?:minioverlap|detail|cli|bench|paper)::", "", code)
    used = set(re.findall(r"(?<![\w.:])(?<!->)[A-Za-z]\w+", unqualified))
    for giver in givers:
        used -= declared_in(giver)
        used -= set(re.findall(r"\b(?:class|struct|using) (\w+)", code_of(giver)))
        for header in project_includes_of(giver):
            used -= declared_in(header)
    for header in sorted(reached_from(path)):
        if names := used & declared_in(header):
            missing[spelling_of(header)] = min(names)
    return missing
