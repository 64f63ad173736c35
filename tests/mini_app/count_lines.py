"""Counts the mini-app's lines of code: every file of the project that the compiler read for it.

Usage: count_lines.py SOURCE_DIR BUILD_DIR
"""
import re
import subprocess
import sys
from pathlib import Path

LIMIT = 10000
OBJECT = re.compile(r"minioverlap_(core|benchmark|frame|alone|absent)\.dir/")
OUTSIDE = re.compile(r"/(extras|paper|commands|overlap)/|/(block|smearing|gauge_file)\.hpp")
# Strings come first, since they may hold what looks like a comment.
TOKEN = re.compile(r""" "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])' | (//[^\n]* | /\*.*?\*/) """,
                   re.S | re.X)


def dependencies(build):
    """From the compiler's dependency files, which Ninja keeps in a log of its own."""
    if not (build / "build.ninja").exists():
        rules = [path.read_text().replace("\\\n", " ")
                 for path in build.rglob("*.o.d") if OBJECT.search(str(path))]
        return [word.replace("\\ ", " ")
                for rule in rules for word in re.findall(r"(?:\\ |\S)+", rule)]
    ninja = re.search(r"CMAKE_MAKE_PROGRAM:\w+=(.*)", (build / "CMakeCache.txt").read_text())[1]
    log = subprocess.check_output([ninja, "-C", build, "-t", "deps"], text=True)
    records = [record.splitlines() for record in log.split("\n\n")]
    return [line.strip() for record in records if record and OBJECT.search(record[0])
            for line in record[1:]]


def lines_of_code(path):
    """Without blank lines and comments, as cloc counts."""
    text = TOKEN.sub(lambda found: "\n" * found[0].count("\n") if found[1] else found[0],
                     path.read_text())
    return sum(1 for line in text.splitlines() if line.strip())


def main():
    source, build = (Path(word).resolve() for word in sys.argv[1:3])
    roots = {source / "src", source / "include", build / "include", build / "private"}
    read = {(build / word).resolve() for word in set(dependencies(build))}
    files = sorted(path for path in read if roots & set(path.parents) and path.is_file())
    if source / "src/sign/sign_function.cpp" not in files:
        print("this build has left no dependency files")
        return 77
    total = sum(map(lines_of_code, files))
    print(f"{total} lines of code in {len(files)} files; the limit is {LIMIT}")
    strays = [path for path in files
              if source in path.parents and OUTSIDE.search("/" + str(path.relative_to(source)))]
    for path in strays:
        print(f"{path} is no part of the mini-app")
    return int(total >= LIMIT or bool(strays))


if __name__ == "__main__":
    sys.exit(main())
