"""What the user says about a file where the file itself leaves doubt."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

from exactspca.errors import InputError

WHITESPACE = " "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}


@dataclass(frozen=True)
class Dialect:
    """None means: find it out from the file. `Instance.read` describes the fields."""

    header: bool | None = None
    skip_lines: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    variable: str | None = None
    # What marks a gap. Words among these must be known before a row that holds them is taken for a title.
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # pandas' header=0 means the opposite of False, so no integer is accepted.
        if self.header is not None and not isinstance(self.header, bool):
            raise InputError(f"header must be True, False or None, not {self.header!r}")
        if not isinstance(self.skip_lines, numbers.Integral) or self.skip_lines < 0:
            raise InputError(f"--skip-lines must be a whole number of at least 0, not {self.skip_lines!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None:
            delimiter = _DELIMITER_NAMES.get(self.delimiter, str(self.delimiter))
            if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n.+-':
                raise InputError(f"--delimiter must be 'tab', 'space' or a character such as ';', not {delimiter!r}")
            object.__setattr__(self, "delimiter", delimiter)

    def allow_only(self, what: str, *used: str) -> None:
        """An option that is silently ignored would let users believe that it took effect."""
        for name, default in vars(Dialect()).items():
            if name not in (*used, "missing") and getattr(self, name) != default:
                flag = ("--no-" if getattr(self, name) is False else "--") + name.replace("_", "-")
                raise InputError(f"{flag} does not apply to {what}; omit it")
