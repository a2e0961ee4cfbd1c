"""What the readers of binary formats share: the failures of libraries, and choosing one of several parts."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from exactspca.errors import InputError
from exactspca.readers.spelling import listed, quoted


@contextmanager
def reading(suffix: str) -> Iterator[None]:
    """Libraries raise almost any exception on a damaged file, and warn about styles that do not matter here."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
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
        raise InputError(f"no {noun} in the file holds a table of numbers; save one in it")
    if len(likely) > 1:
        raise InputError(f"several {noun}s hold numbers; give {flag} one of {listed(likely)}")
    return likely[0], (f"read the {noun} {quoted(likely[0])}; {flag} chooses another",) * (len(names) > 1)
