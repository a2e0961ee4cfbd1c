"""Libraries that only some features need."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

from exactspca.errors import InputError


class MissingLibrary(InputError, ImportError):
    """Caught by either name."""


def optional_library(name: str, purpose: str, extra: str) -> ModuleType:
    """The module, or an error that names the extra which installs it."""
    try:
        return import_module(name)
    except ImportError:
        remedy = f'run pip install ".[{extra}]" in a clone of exactspca'
        raise MissingLibrary(f"{purpose} needs {name.partition('.')[0]}; {remedy}") from None
