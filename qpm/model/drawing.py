"""Has a picture drawn at a database's present values."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from .analysis import source_file
from .context import merged
from .converter import Converter, read_defaults
from .database import Database
from .errors import AnalysisError, MissingInputError, QPMError
from .picture import Picture
from .text import cause, did_you_mean, raised_at
from .units import is_written
from .values import hold, release

if TYPE_CHECKING:
    from .canvas import Canvas

DPI = 170.0
_MOST_PIXELS = 2000  # along a side
_MOST_BYTES = 350_000


class Still(NamedTuple):
    """A picture as a record keeps it, or why there is none."""

    name: str
    caption: str
    png: bytes | None
    failure: str | None


class Viewer:
    """What a picture receives as `db`: it can get and push, in its own units."""

    __iter__ = None

    def __init__(self, picture: Picture, db: Database) -> None:
        self._db = db
        stored = {name: db._units.of(name) for name in picture.binder.units}
        self._converter = Converter(picture.binder, {n: u for n, u in stored.items() if u})

    def get(self, name: str, /, *names: str) -> Any:
        if names:
            return tuple(map(self.get, (name, *names)))
        value = self._db[name]
        inward = name in self._converter.inward
        return self._converter.received(name, hold(value)) if inward else value

    __getitem__ = get

    def push(
        self, mapping: Mapping[str, Any] | None = None, /, **values: Any
    ) -> AbstractContextManager[None]:
        stored = self._converter.stored
        given = merged(mapping, values).items()
        return self._db.push({n: v if is_written(v) else stored(n, v) for n, v in given})


def drawn(picture: Picture, db: Database) -> "Canvas":
    """It runs what the picture needs. Raises a `QPMError`."""
    from .canvas import new_figure, own_fonts

    binding = picture.binder._binding
    check_inputs(picture, db)
    with _blamed(picture), own_fonts():
        viewer, defaults = Viewer(picture, db), read_defaults(picture.binder)
        arguments = [
            viewer.get(name) if is_there(name, db) else release(hold(defaults[place]))
            for place, name in enumerate(binding.gets)
        ]
        if binding.context is not None:
            arguments.insert(binding.context, viewer)
        figure = new_figure()
        binding.call(picture.function, [figure, *arguments])
    if not any((figure.axes, figure.artists, figure.texts, figure.images, figure.patches)):
        message = f"The picture {picture.binder} drew nothing. Draw on `figure`, not with pyplot."
        raise AnalysisError(message, picture.name, {})
    return figure


def check_inputs(picture: Picture, db: Database) -> None:
    defaults = picture.binder._binding.defaults
    for place, name in enumerate(picture.binder.gets):
        if not (place in defaults or is_there(name, db)):
            hint = did_you_mean(name, db._engine.network.available(), ". Give it one.")
            message = f'The picture {picture.binder} needs "{name}", which has no value{hint}'
            raise MissingInputError(message, [name])


def still_of(picture: Picture, draw: Callable[[Picture], "Canvas"]) -> Still:
    try:
        figure = draw(picture)
        with _blamed(picture):  # matplotlib finds some faults only now
            return Still(picture.name, picture.caption, _png(figure), None)
    except QPMError as error:
        return Still(picture.name, picture.caption, None, str(error))


def is_there(name: str, db: Database) -> bool:
    variable = db._variables.get(name)
    return db._editor.has_value(name) or bool(variable and variable.producers)


@contextmanager
def _blamed(picture: Picture) -> Iterator[None]:
    try:
        yield
    except QPMError:
        raise
    except (Exception, SystemExit) as error:
        source = source_file(picture.function)
        line = raised_at(error, source[:1]) if source else None
        where = f" (at {line})" if line else ""
        message = f"The picture {picture.binder} failed: {cause(error).strip()}{where}"
        raise AnalysisError(message, picture.name, {}) from error


def _png(figure: "Canvas") -> bytes:
    """Coarser, if it would be large."""
    dpi = min(DPI, _MOST_PIXELS / max(figure.get_size_inches()))
    while True:
        with io.BytesIO() as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(stream, format="png", dpi=dpi, metadata={"Software": None})
            if stream.tell() <= _MOST_BYTES:
                return stream.getvalue()
        dpi *= 0.8
