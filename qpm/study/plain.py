"""Values as JSON."""

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_MOST_DEPTH = 50


def as_json(value: Any, depth: int = 0) -> Any:
    """What `json` can write. A number that is not finite becomes null, an odd object its repr."""
    if isinstance(value, np.ndarray | np.generic):
        value = float(value) if isinstance(value, np.floating) else value.tolist()
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if depth < _MOST_DEPTH:  # else it may contain itself
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            names = [field.name for field in dataclasses.fields(value)]
            value = {name: getattr(value, name) for name in names if not name.startswith("_")}
        if isinstance(value, Mapping):
            return {str(key): as_json(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [as_json(item, depth + 1) for item in value]
    return repr(value)


def json_line(value: Any) -> str:
    return json.dumps(as_json(value), allow_nan=False) + "\n"
