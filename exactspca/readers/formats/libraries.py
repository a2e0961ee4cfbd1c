"""What the readers of formats share: the failures of libraries, and choosing one of several parts."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from exactspca.advice import option
from exactspca.errors import InputError
from exactspca.wording import listed, quoted

Shape = tuple[int, ...]


@contextmanager
def reading(suffix: str) -> Iterator[None]:
    """Libraries raise almost any exception on a damaged file, and warn about styles that do not matter here."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the {suffix} file is damaged ({quoted(error)}); copy or save it again") from None


def chosen(wanted: str | None, names: Sequence[str], likely: Sequence[str], flag: str) -> tuple[str, tuple[str, ...]]:
    """The name that was asked for, or else the only likely one, with a note if there are others."""
    noun = flag.removeprefix("--")
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"there is no {noun} {quoted(wanted)}; give {flag} one of {listed(names)}")
        return wanted, ()
    if not likely:
        present = f" (it has {listed(names)})" if names else ""
        raise InputError(f"no {noun} in the file is a table of numbers{present}; save the table as its own {noun}")
    if len(likely) > 1:
        raise InputError(f"several {noun}s hold numbers ({listed(likely)}); pass {option(flag, likely[0])} or another")
    return likely[0], (f"read the {noun} {quoted(likely[0])}; {flag} chooses another",) * (len(names) > 1)


def likely_tables(shapes: Mapping[str, Shape]) -> list[str]:
    """The matrices among the variables; failing that, the vectors."""
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    return matrices or [name for name, shape in shapes.items() if math.prod(shape) > 1] or list(shapes)
