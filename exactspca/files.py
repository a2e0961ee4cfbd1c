"""Writing output files so that a failure never leaves half a file or destroys an old one."""

from __future__ import annotations

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from exactspca.errors import InputError

AnyPath = str | os.PathLike[str]


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")


def _refusal(path: AnyPath, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror}; choose a file in a writable folder that exists")


def make_folder(path: AnyPath) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {os.fspath(path)!r}: {error.strerror}; choose another") from None


def require_writable(path: AnyPath) -> None:
    """Fail now, before a long computation, if `write_atomically` would fail later."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device; give a file name")
        scratch = _scratch_beside(target)
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except OSError as error:
        raise _refusal(path, error) from None


def write_atomically(path: AnyPath, data: bytes) -> None:
    require_writable(path)
    target = Path(os.path.realpath(path))
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as stream:
            # Before any data is written, since a certificate can hold private data.
            with suppress(FileNotFoundError):
                shutil.copymode(target, scratch)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(target)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        scratch.unlink(missing_ok=True)
