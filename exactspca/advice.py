"""Options in messages. Every message is written with command-line flags, and restated with keywords for Python."""

from __future__ import annotations

import csv
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_LONGEST_VALUE = 200
_SHORT_FLAGS = {"-s": "sparsity", "-d": "components"}
_SWITCHES = frozenset(
    {
        *("standardize", "transpose", "header", "disjoint", "sequential", "one_based", "overwrite"),
        *("drop_incomplete", "drop_incomplete_features", "drop_constant", "allow_indefinite", "allow_suspect"),
    }
)
_LISTS = frozenset({"columns", "drop", "drop_rows"})
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"
_USERS_TEXT = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = rf"""(?:'[^']*'|"'")+|(?:{_NUMBER}|N|data|covariance|factor|auto)\b|[.,](?= |$)"""
_TERM = re.compile(
    rf"{_USERS_TEXT}|(?<![^ (])(?P<flag>--[a-z][a-z-]*|-[sd]\b)(?:[ =](?P<value>{_VALUE}))?(?P<more>(?= --))?"
)

_on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)


@contextmanager
def on_command_line() -> Iterator[None]:
    """Leave messages as they are written."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def phrased(message: str) -> str:
    """The message in the caller's terms. Quoted text is the user's, and stays as it is.

    >>> print(phrased("'--x' is odd; pass --kind data --drop 'a,b' or --no-header"))
    '--x' is odd; pass kind='data', drop=['a', 'b'] or header=False
    """
    return message if _on_command_line.get() else _TERM.sub(_as_keyword, message)


def option(flag: str, value: str) -> str:
    """A flag with its value, ready to be pasted into a shell; the flag alone if the value cannot be shown."""
    if len(value) > _LONGEST_VALUE or not value.isprintable():
        return flag
    if flag == "--missing" and re.fullmatch(_NUMBER, value):
        return f"{flag} {value}"
    # Without "=", a value that starts with a dash would be taken for another flag.
    return flag + ("=" if value.startswith("-") else " ") + "'" + value.replace("'", "'\"'\"'") + "'"


def list_option(flag: str, names: Sequence[str]) -> str:
    """The same for a flag that takes names separated by commas."""
    cells = ['"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name for name in names]
    return option(flag, ",".join(cells))


def _as_keyword(term: re.Match[str]) -> str:
    flag, value = term["flag"], term["value"]
    if flag is None:
        return term[0]
    keyword = _SHORT_FLAGS.get(flag) or flag.removeprefix("--").removeprefix("no-").replace("-", "_")
    if keyword in _SWITCHES:
        shown = str(not flag.startswith("--no-")) + term[0].removeprefix(flag)
    elif value is None or re.fullmatch(f"{_NUMBER}|N", value):
        shown = value or ""
    else:
        (text,) = shlex.split(value)
        shown = repr(next(csv.reader([text]), []) if keyword in _LISTS else text)
    return f"{keyword}={shown}" + "," * (term["more"] is not None)
