"""The two ways a certificate fails. No check is an `assert`, so `python -O` changes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager


class Invalid(Exception):
    """A well-formed certificate states something that does not follow."""


class Malformed(Exception):
    """The input is not a certificate of a known version, or exceeds a limit."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise Invalid(failure)


def expect(condition: object, failure: str) -> None:
    if not condition:
        raise Malformed(failure)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where a failure was found."""
    try:
        yield
    except (Invalid, Malformed) as error:
        raise type(error)(f"{place}: {error}") from None
