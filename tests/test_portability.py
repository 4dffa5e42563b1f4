"""Faults of the oldest Python that is supported, which a newer one would not show."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_pattern_repeats_a_group_possessively():
    """Python 3.11.2 matches such a group wrongly. An atomic group does the same soundly."""
    files = [
        file for top in ("qpm", "optimizers", "analyses") for file in (ROOT / top).rglob("*.py")
    ]
    assert files
    assert not [file for file in files if re.search(r"\)[+*?]\+", file.read_text("utf-8"))]
