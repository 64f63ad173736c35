#!/usr/bin/env python3
"""The released name of `minioverlap-tools roofline`."""
from minioverlap_tools.cli import run_subcommand

if __name__ == "__main__":
    raise SystemExit(run_subcommand("roofline"))
