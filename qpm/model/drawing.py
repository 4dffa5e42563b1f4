"""Has a picture drawn at a database's present values."""

import io
import warnings
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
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

_DPI = 170.0
_MOST_PIXELS = 2000  # along a side
_MOST_BYTES = 350_000


class Still(NamedTuple):
    """A picture as a record keeps it, or why there is none."""

    name: str
    caption: str
    png: bytes | None
    failure: str | None


class Pose:
    """A database as it is now, to draw later whatever becomes of it.

    The database itself serves while it is unchanged, so that it gains whatever has to run. After
    that a copy does, which has what was remembered of this design, and nothing of any other.
    """

    def __init__(self, db: Database, outputs: Iterable[str]) -> None:
        for name in (*outputs, *sorted(db._engine.network.pictured())):
            if _is_there(name, db):
                db.is_valid(name)
        self._db = Database([], memory=db._engine.memory.limit)
        self._db._editor.copy_from(db._editor, remembering=False)
        self._frames, self._clock = list(db._validity.frames), db._engine.clock
        self._original = weakref.ref(db)
        self.pictures = self._db._engine.network.pictures

    def __reduce__(self) -> tuple[Any, ...]:
        """It becomes None, so that a result can be pickled even if its model cannot."""
        return _nothing, ()

    def __deepcopy__(self, memo: object) -> "Pose":
        return self

    @contextmanager
    def struck(self) -> Iterator[Database]:
        db = self._original()
        if db and (db._validity.frames, db._engine.clock) == (self._frames, self._clock):
            yield db
            return
        with ExitStack() as stack:
            for frame in self._frames:
                stack.enter_context(self._db._editor.pushed(frame.values))
            yield self._db


def _nothing() -> None:
    return None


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
            viewer.get(name) if _is_there(name, db) else release(hold(defaults[place]))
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
        if not (place in defaults or _is_there(name, db)):
            hint = did_you_mean(name, db._engine.network.available(), ". Give it one.")
            message = f'The picture {picture.binder} needs "{name}", which has no value{hint}'
            raise MissingInputError(message, [name])


def still_of(picture: Picture, db: Database) -> Still:
    try:
        figure = drawn(picture, db)
        with _blamed(picture):  # matplotlib finds some faults only now
            return Still(picture.name, picture.caption, _png(figure), None)
    except QPMError as error:
        return Still(picture.name, picture.caption, None, str(error))


def _is_there(name: str, db: Database) -> bool:
    variable = db._variables.get(name)
    return db._editor.has_value(name) or bool(variable and variable.producers)


@contextmanager
def _blamed(picture: Picture) -> Iterator[None]:
    try:
        yield
    except QPMError:
        raise
    except Exception as error:
        source = source_file(picture.function)
        line = raised_at(error, source[:1]) if source else None
        where = f" (at {line})" if line else ""
        message = f"The picture {picture.binder} failed: {cause(error).strip()}{where}"
        raise AnalysisError(message, picture.name, {}) from error


def _png(figure: "Canvas") -> bytes:
    """Coarser, if it would be large."""
    dpi = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
    while True:
        with io.BytesIO() as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(stream, format="png", dpi=dpi, metadata={"Software": None})
            if stream.tell() <= _MOST_BYTES:
                return stream.getvalue()
        dpi *= 0.8
