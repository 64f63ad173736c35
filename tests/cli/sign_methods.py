"""The sign methods that the program under test has, so that no test need list them."""
import re
import subprocess

from program import PROGRAM


def described_methods():
    """Each name with its description, in the order of --help."""
    text = subprocess.run([PROGRAM, "--help"], capture_output=True, text=True, check=True).stdout
    methods = dict(re.findall(r"^    (\S+) +(.+)$", text, re.M))
    assert methods, text
    return methods
