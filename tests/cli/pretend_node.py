"""Stands in for the program on a node that the tests do not have, and answers at once.

The variable PRETEND holds a JSON object that describes the node:

  backend, mpi, devices  of the build and the machine
  slow                   the CPU or device whose peak is a third lower
  throttles              whether a long run slows down
  faults                 for a piece of a command line, what such a run does: wrong, crash or hang

Each call adds its words to calls.txt. A launcher passes the ranks in PRETEND_RANKS."""
import json
import math
import os
import subprocess
import sys
import time

NODE = json.loads(os.environ.get("PRETEND", "{}"))
WORDS = sys.argv[1:]
BANDWIDTH, PEAK = 50, 100  # GB/s of the node, and GFlop/s of a worker


def option(name, default=None):
    for i, word in enumerate(WORDS):
        if word.partition("=")[0] == name:
            return word.partition("=")[2] or WORDS[i + 1]
    return default


def timing(kernel, seconds, flops, count):
    return {"kernel": kernel, "min_seconds": 0.9 * seconds, "median_seconds": seconds,
            "max_seconds": 1.2 * seconds, "gflops": flops / seconds / 1e9,
            "gb_per_second": count / seconds / 1e9}


def stencils(sites):
    """They reach 80% of the bandwidth."""
    seconds = 768 * sites / (0.8e9 * BANDWIDTH)
    return [timing("stencil", seconds, 1320 * sites, 768 * sites),
            timing("stencil_single", seconds / 2, 1320 * sites, 384 * sites)]


def whole_run(sites, ranks, threads):
    # Ranks scale better than threads, and binding helps.
    bound = os.environ.get("PRETEND_BOUND", "yes") == "yes"
    fom = 1e7 * ranks**0.9 * threads**0.7 * (1 if bound else 0.8) * (1 + sites / (sites + 1e6))
    fom *= NODE.get("speed", 1)
    seconds = sites / fom
    evaluations = [seconds] * 3
    if option("--min-seconds"):
        slowing = 0.02 if NODE.get("throttles") else 0
        length = float(option("--min-seconds"))
        evaluations = [length / 20 * (1 + slowing * i + 0.01 * (i % 3)) for i in range(20)]
    shares = {"setup": 0, "iteration": 0.7, "halo": 0.04, "sums": 0.06, "shift_update": 0.2,
              "modes": 0, "io": 0, "other": 0}
    # Whatever its time, the sign function moves 60% of the bandwidth.
    moved = 0.6e9 * BANDWIDTH * seconds
    return {"fom": fom, "conforming": option("--repeats") != "1", "matvecs": 810,
            "single_matvecs": 270, "poles": 26, "error_bound": 1e-10,
            "evaluation_seconds": evaluations,
            "phases": {name: {"mean_seconds": share * seconds} for name, share in shares.items()},
            "kernels": [*stencils(sites), timing("sign", seconds, 2 * moved, moved)]}


def hang():
    """With a child that ignores SIGTERM, in a session of its own, as a rank under Hydra."""
    child = subprocess.Popen(["sh", "-c", "trap '' TERM; exec sleep 60"], start_new_session=True)
    with open("hanging.txt", "a") as file:
        print(os.getpid(), child.pid, file=file)
    time.sleep(60)


def main():
    line = " ".join(WORDS)
    with open("calls.txt", "a") as file:
        print(line, file=file)
    devices = NODE.get("devices", 0)
    device = int(option("--kokkos-device-id", 0))
    if devices and device >= devices:
        sys.exit("error: there is no such device")
    fault = next((kind for piece, kind in NODE.get("faults", {}).items() if piece in line), None)
    if fault == "crash":
        os.abort()
    if fault == "hang":
        hang()

    ranks = int(os.environ.get("PRETEND_RANKS", 1))
    backend = NODE.get("backend", "Serial")
    threads = int(os.environ.get("OMP_NUM_THREADS", 1)) if backend == "OpenMP" else 1
    dims = [int(n) for n in (option("--lattice", "16").split("x") * 4)[:4]]
    sites = math.prod(dims)
    only = option("--only")
    report = {
        "command": "bench", "problem": option("--problem"), "tolerance": 1e-10, "kappa": 0.208,
        "time_boundary": "periodic", "kernel": "wilson", "csw": 0, "smearing": "none",
        "plaquette": 0.58, "dims": dims, "rank_grid": [1, 1, 1, ranks], "inputs": {"repeats": 3},
        "stencil": option("--stencil", "tuned"), "valid": fault != "wrong", "kernels": [],
        "bytes_per_rank": (1800 if only else 9700) * sites / ranks, "memory_per_rank": 4e9 / ranks,
        "checks": [{"check": name, "passed": fault != "wrong", "measured": 0, "allowed": 1}
                   for name in (["free_field"] if only else ["known_answer", "sign_squared"])],
        "build": {"version": "1.0.0", "commit": "0123456789ab", "backend": backend, "kokkos": "4",
                  "compiler": "GNU", "simd_lanes": 1, "build_type": "Release",
                  "mpi": NODE.get("mpi")},
        "machine": {"cpu": NODE.get("cpu", "Pretend CPU"), "system": "Linux", "nodes": 1,
                    "device": "Pretend GPU" if devices else None, "ranks": ranks,
                    "threads": threads}}
    if only == "stencil":
        report["kernels"] = stencils(sites)
    elif not only:
        report.update(whole_run(sites, ranks, threads))
    if only != "stencil":
        report["kernels"].insert(0, timing("triad", 1, BANDWIDTH * 1e9 / 12, BANDWIDTH * 1e9))
    if "--peak-flops" in WORDS:
        parts = {device} if devices else os.sched_getaffinity(0)
        is_slow = ranks == 1 and parts == {NODE.get("slow")}
        peak = PEAK * ranks * threads * (2 / 3 if is_slow else 1)
        report.update(peak_gflops=peak, peak_single_gflops=2 * peak)
    print(json.dumps({**report, "only": only, "plan": "--plan" in WORDS}))
    sys.exit(1 if fault == "wrong" else 0)


main()
