"""Prints each figure beside its peer and its target. The exit status is 1 if one is missed.

Usage: python benchmarks/run.py [NAME ...], or make bench [NAMES="NAME ..."]
"""

import importlib
import sys
import warnings

from measuring import MISSED

BENCHMARKS = (
    "overhead",
    "large_runs",
    "wing_runs",
    "coupled_runs",
    "derivatives",
    "genetic_runs",
    "truss_runs",
    "nonplanar_runs",
    "trajectory_runs",
    "optimizer_runs",
    "auto_runs",
    "gado_runs",
    "bcb_runs",
    "intemob_runs",
    "greedy_genetic_runs",
    "nsga2_runs",
    "growth",
    "long_runs",
    "tables",
    "reports",
)

if __name__ == "__main__":
    warnings.filterwarnings("ignore", "With cache=False")
    chosen = sys.argv[1:] or BENCHMARKS
    if not set(chosen) <= set(BENCHMARKS):
        sys.exit(f"{__doc__}The names are {', '.join(BENCHMARKS)}.")
    met = []
    for name in chosen:
        print(f"== {name}", flush=True)
        met += importlib.import_module(name).figures()
    print(f"== {sum(met)} of {len(met)} targets met", *(f"Missed: {m}" for m in MISSED), sep="\n")
    sys.exit(not all(met))
