"""Users' names and counts as they appear in messages."""

from __future__ import annotations

from collections.abc import Sequence


def quoted(text: object) -> str:
    """Users' text for a message: short, on one line, and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(names: Sequence[object], most: int = 8) -> str:
    return ", ".join(map(quoted, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
