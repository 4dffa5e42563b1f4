"""Engineering problems of every kind, on which the default optimizer is tuned."""

from . import machines, processes, structures

CASES = structures.CASES | machines.CASES | processes.CASES
