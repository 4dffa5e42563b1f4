"""Example studies, one a folder. `qpm example` copies them out."""
