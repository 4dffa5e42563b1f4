"""What counts of a library's objects: their data, and not their caches or their inner layout.

No library but NumPy is imported here. Their classes are known by name.
"""

import os
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np
import xxhash

from ..atoms import Form
from ..code.following import Code
from ..code.ownership import is_own_file
from ..code.references import MISSING, attributes_of, is_lazy

# Objects from these modules, or of these classes, change with use and count by their type alone.
_STATEFUL = (
    *("io", "mmap", "socket", "sqlite3", "subprocess", "tempfile", "shelve", "csv", "logging"),
    *("thread", "threading", "queue", "multiprocessing", "concurrent", "asyncio", "contextvars"),
    *("loky", "distributed", "random", "numpy.random", "scipy.stats.qmc.QMCEngine", "weakref"),
    *("weakrefset", "os.Environ", "ctypes.CData", "unittest", "pytest", "tqdm", "rich"),
    *("matplotlib", "cachetools", "openmdao", "scipy.integrate.ode.ode"),
)
_PREFIXES = tuple(f"{name}." for name in _STATEFUL)
# Between them, SciPy's interpolators keep their data and settings under these names.
_INTERPOLATION = (
    *("x", "y", "t", "c", "k", "xi", "yi", "grid", "points", "values", "tck", "degrees", "axis"),
    *("method", "_kind", "fill_value", "bounds_error", "extrapolate", "ext", "_eval_args"),
    *("d", "smoothing", "kernel", "epsilon", "powers", "neighbors", "scale", "nodes", "di"),
    *("support_points", "support_values", "weights"),
)
_SIZE = 2**20  # elements hashed at a time


def name_of(value: Any) -> str:
    """A library's module, class or function, by what its versions agree on."""
    if isinstance(value, ModuleType):
        return f"module {value.__name__}"
    if type(value) is np.ufunc:
        return f"ufunc {value.__name__}"
    package = str(getattr(value, "__module__", None)).partition(".")[0].lstrip("_")
    return f"{package} {str(getattr(value, '__name__', type(value).__name__)).strip('_')}"


def is_stateful(kind: type, code: Code) -> bool:
    if hasattr(kind, "__next__") and not code.follows(kind):
        return True
    names = [_full_name(base) for base in kind.__mro__ if not code.follows(base)]
    callable_in_library = "ctypes.CFuncPtr." in names
    return not callable_in_library and any(name.startswith(_PREFIXES) for name in names)


@lru_cache(maxsize=1024)
def _full_name(kind: type) -> str:
    parts = f"{kind.__module__}.{kind.__name__}".split(".")
    return "".join(f"{part.lstrip('_')}." for part in parts)


def has_recipe(kind: type) -> bool:
    """Whether it is data of a known kind, whose methods return what they make."""
    return _recipe(kind) is not None


def data_form(value: Any, code: Code) -> Form:
    """Of an object whose class has a recipe."""
    kind: Any = type(value)
    recipe: Any = _recipe(kind)
    with warnings.catch_warnings(action="ignore"):
        form: Form = recipe(value, code)
    if not code.follows(kind):
        return form
    added = [pair for pair in attributes_of(value).items() if not pair[0].startswith("_")]
    return form._replace(named=[*form.named, *added], kind=kind)


@lru_cache(maxsize=1024)
def _recipe(kind: type) -> Callable[[Any, Code], Form] | None:
    names = (_full_name(base) for base in kind.__mro__)
    found = (
        recipe
        for name in names
        for (start, end), recipe in _RECIPES.items()
        if name.startswith(start) and name.endswith(end)
    )
    return next(found, _tensor if hasattr(kind, "__dlpack__") else None)


def reduced_form(value: Any) -> Form:
    """By what `pickle` would keep."""
    kind = type(value)
    try:
        with warnings.catch_warnings(action="ignore"):
            reduced = value.__reduce_ex__(4)
    except Exception:
        return Form("opaque", kind=kind)
    if isinstance(reduced, str):
        return Form(f"named {reduced}", kind=kind)
    _, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    halves = state if type(state) is tuple and len(state) == 2 else (state,)  # with slots, two
    if not all(each is None or type(each) is dict for each in halves):
        return Form("reduced", [arguments, state], kind=kind)
    named = [pair for half in halves for pair in (half or {}).items() if _is_kept(kind, pair[0])]
    return Form("reduced", [arguments, [*(items or ())]], [*named, *(pairs or ())], kind)


def _is_kept(kind: type, name: object) -> bool:
    name = str(name)
    return not (is_lazy(kind, name) or "cache" in name.lower() or name.startswith("__"))


def _array(value: Any, _: Code | None = None) -> Form:
    array = np.asarray(value)
    kind, shape = array.dtype, array.shape
    if kind.names is not None:
        return Form(f"records {shape}", [(name, array[name]) for name in kind.names])
    if kind.kind in "OUST":
        return Form(f"array of objects {shape}", array.ravel().tolist())
    hasher = xxhash.xxh3_128()
    for start in range(0, array.size, _SIZE):
        for part in _portable(array.flat[start : start + _SIZE]):
            hasher.update(part.astype(part.dtype.newbyteorder("<")).tobytes())
    return Form(f"array {kind.name} {shape} {hasher.hexdigest()}")


def _portable(flat: Any) -> Iterator[Any]:
    """Without the bits that differ between machines: those of a NaN, and a long double's spare."""
    if flat.dtype.kind == "c":
        yield from _portable(flat.real)
        yield from _portable(flat.imag)
    elif flat.dtype.kind != "f":
        yield flat
    elif flat.dtype.itemsize > 8:
        with np.errstate(all="ignore"):
            high = flat.astype(float)
            low = (flat - high).astype(float)
        yield from (*_portable(high), *_portable(low))
    else:
        yield np.where(np.isnan(flat), flat.dtype.type("nan"), flat)


def _tensor(value: Any, _: Code) -> Form:
    return _array(value.detach().cpu() if hasattr(value, "detach") else value)


def _sparse(value: Any, _: Code) -> Form:
    matrix = value.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    places = [each.astype(np.int64) for each in (matrix.indptr, matrix.indices)]
    return Form("sparse", [tuple(map(int, value.shape)), *places, matrix.data])


def _interpolator(value: Any, _: Code) -> Form:
    found = [(name, getattr(value, name, None)) for name in _INTERPOLATION]
    if type(value).__name__ == "interp1d":  # which calls all of its splines one kind
        found.append(("k", getattr(getattr(value, "_spline", None), "k", None)))
    named = [(name, each) for name, each in found if each is not None and not callable(each)]
    return Form("interpolator", (), named, type(value)) if named else reduced_form(value)


def _column(value: Any) -> Any:
    array = value.to_numpy()
    return array if array.dtype.kind in "biufc" else [*map(_cell, value)]


def _cell(value: object) -> object:
    return str(value) if type(value).__module__.startswith("pandas") else value


def _frame(value: Any, _: Code) -> Form:
    columns = [(_cell(name), _column(column)) for name, column in value.items()]
    return Form("frame", [value.index, *columns])


def _library(value: Any, code: Code) -> Form:
    path = os.fspath(value._name or "")
    content = code.file(path) if is_own_file(path) else None
    return Form(f"compiled {content or os.path.basename(path)}")


def _routine(value: Any, _: Code) -> Form:
    """A function of a ctypes library, or a Python function made fit to pass to one."""
    return Form("compiled routine", [getattr(value, "__name__", None), value._objects])


def _fields(tag: str, *names: str) -> Callable[[Any, Code], Form]:
    def recipe(value: Any, _: Code) -> Form:
        found = [(name, getattr(value, name, MISSING)) for name in names]
        return Form(tag, (), [pair for pair in found if pair[1] is not MISSING])

    return recipe


def _units(value: Any) -> list[tuple[str, float]]:
    return [(name, float(power)) for name, power in value._units.items()]


# By how the full name of a class, or of one of its bases, starts and ends.
_RECIPES: dict[tuple[str, str], Callable[[Any, Code], Form]] = {
    ("numpy.", ".MaskedArray."): lambda v, _: Form("masked", [v.filled(0), np.ma.getmaskarray(v)]),
    ("numpy.ndarray.", ""): _array,
    ("numpy.generic.", ""): lambda value, _: Form("scalar", [np.asarray(value)]),
    ("numpy.dtype.", ""): lambda value, _: Form(f"dtype {value}"),
    ("numpy.", ".poly1d."): _fields("polynomial", "coeffs"),
    ("numpy.polynomial.", ".ABCPolyBase."): lambda v, _: Form(
        "series", [v.coef, v.domain, v.window], kind=type(v)
    ),
    ("scipy.sparse.", ".spbase."): _sparse,
    ("scipy.interpolate.", ""): _interpolator,
    ("scipy.spatial.", ".QhullUser."): _fields("mesh", "points", "simplices"),
    ("scipy.spatial.", ".cKDTree."): _fields("tree", "data", "boxsize"),
    ("scipy.stats.", ".rv_frozen."): lambda v, _: Form("frozen", [v.dist, v.args, v.kwds]),
    ("scipy.stats.", "_gen."): lambda value, _: Form("distribution", kind=type(value)),
    ("builtins.SuperLU.", ""): _fields("factors", "L", "U", "perm_r", "perm_c"),
    ("scipy.", ".SuperLU."): _fields("factors", "L", "U", "perm_r", "perm_c"),
    ("pint.", ".PlainQuantity."): lambda v, _: Form("quantity", [v.magnitude], _units(v)),
    ("pint.", ".PlainUnit."): lambda value, _: Form("unit", (), _units(value)),
    ("pint.", "Registry."): lambda value, _: Form("unit registry"),
    ("pandas.", ".DataFrame."): _frame,
    ("pandas.", ".Series."): lambda v, _: Form("series", [_cell(v.name), v.index, _column(v)]),
    ("pandas.", ".Index."): lambda value, _: Form("index", [[*value.names], _column(value)]),
    ("ctypes.CDLL.", ""): _library,
    ("ctypes.CFuncPtr.", ""): _routine,
    ("fractions.Fraction.", ""): _fields("fraction", "numerator", "denominator"),
    ("builtins.bytearray.", ""): lambda value, _: Form("bytearray", [bytes(value)]),
    ("builtins.memoryview.", ""): _array,
    ("builtins.code.", ""): lambda value, code: Form(f"code {code.digests(value).bytecode}"),
    ("typing.", "Alias."): lambda value, _: Form("annotation"),
}
