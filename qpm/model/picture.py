"""The `picture` decorator, by which a model offers a drawing of its design."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, overload

from .analysis import FilePath, analysis, make_findable
from .errors import ModelError
from .text import brief, hidden

Drawer = Callable[..., object]
Gets = Sequence[str] | Mapping[str, str] | None


class Picture:
    """A function that draws on a figure, with the names that it gets. `qpm.picture` makes one."""

    def __init__(self, function: Drawer, name: str | None, **settings: Any) -> None:
        if not callable(function):
            raise ModelError(f"qpm.picture decorates a function, not {brief(function)}.")
        if [*inspect.signature(function).parameters][:1] != ["figure"]:
            title = name or getattr(function, "__name__", "picture")
            raise ModelError(
                f"The picture {title} has nothing to draw on. Give it `figure` as its first "
                f"parameter: def {title}(figure, ...)."
            )
        functools.update_wrapper(self, function, updated=())
        self.function = function
        declare = analysis(puts=hidden("picture"), name=name, **settings)
        try:
            # Its other parameters are bound as an analysis's are.
            self.binder = declare(functools.partial(function, None))
        except ModelError as error:
            raise ModelError("Picture" + str(error).removeprefix("Analysis")) from None
        self.name = self.binder.name
        text = inspect.getdoc(function) if inspect.isroutine(function) else None
        self.caption = " ".join((text or "").partition("\n\n")[0].split())

    def __call__(self, *args: Any, **kwargs: Any) -> object:
        return self.function(*args, **kwargs)

    def __repr__(self) -> str:
        return f"<picture {self.binder}>"

    def __getstate__(self) -> dict[str, Any]:
        make_findable(self)
        return vars(self)


@overload
def picture(function: Drawer, /) -> Picture: ...
@overload
def picture(
    *,
    gets: Gets = None,
    name: str | None = None,
    units: Mapping[str, str] | None = None,
    files: FilePath | Iterable[FilePath] = (),
) -> Callable[[Drawer], Picture]: ...
def picture(
    function: Drawer | None = None,
    /,
    *,
    gets: Gets = None,
    name: str | None = None,
    units: Mapping[str, str] | None = None,
    files: FilePath | Iterable[FilePath] = (),
) -> Picture | Callable[[Drawer], Picture]:
    """Make a function a picture of the design, which a database takes among its analyses.

    Its first parameter, `figure`, receives an empty matplotlib figure. The others, and the
    keywords, are as for `analysis`. The first paragraph of its docstring is the caption.

    >>> @picture
    ... def outline(figure, span, chord):
    ...     figure.subplots().fill([0, span, span, 0], [0, 0, chord, chord])
    """
    decorate = functools.partial(Picture, gets=gets, name=name, units=units, files=files)
    return decorate if function is None else decorate(function)
