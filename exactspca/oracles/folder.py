"""Suites on disk. A folder holds a suite exactly when it holds an index, so the index goes first and comes last."""

from __future__ import annotations

import io
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.files import AnyPath, write_atomically
from exactspca.oracles.case import Case
from exactspca.oracles.documents import parse_json
from exactspca.oracles.index import FILES, FORMAT, VERSION, decode_case, encode_case, member
from exactspca.readers.source import decode, read_bytes
from exactspca.wording import quoted

INDEX = "index.json"
_STAGE_PREFIX = ".unfinished-"
_PATH_PART = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]*")


def as_cases(suite: Iterable[Case] | AnyPath) -> tuple[Case, ...]:
    """The cases of a folder, or the given ones once they are known to form a suite."""
    if isinstance(suite, str | os.PathLike):
        return read_suite(suite)
    cases = tuple(suite) if isinstance(suite, Iterable) else ()
    if not cases or not all(isinstance(case, Case) for case in cases):
        raise InputError("a suite needs at least one case; give a list of cases, or the folder of a suite")
    seen = set()
    for case in cases:
        # Some file systems ignore the case of letters.
        if case.name.lower() in seen:
            raise InputError(f"two cases are named {quoted(case.name)}; give each its own name")
        seen.add(case.name.lower())
    return cases


def read_suite(folder: AnyPath, *, verify: bool = True) -> tuple[Case, ...]:
    """The cases in a folder. With `verify`, each certificate is checked, and each CSV file compared to its .npy."""
    folder = Path(folder)
    cases = []
    for number, entry in enumerate(_entries(folder), 1):
        with _blaming(folder, f"case {number}"):
            paths = _paths(folder, entry)
            matrix = _read_npy(paths["npy"])
            if verify and not _spells(_text(paths["csv"]), matrix):
                raise InputError(f"{paths['csv'].name} and {paths['npy'].name} hold different numbers")
            certificate = parse_json(_text(paths["certificate"]))
            if not isinstance(certificate, dict):
                raise InputError("the certificate is not a JSON object")
            cases.append(decode_case(entry, matrix, certificate, verify))
    return as_cases(cases)


def write_suite(cases: Iterable[Case], folder: AnyPath, *, overwrite: bool = False) -> None:
    """Write the cases to a new or empty folder. With `overwrite` they replace a suite, and other files stay."""
    cases, folder = as_cases(cases), Path(folder)
    old = require_room(folder, overwrite)
    new = [Path(case.name, name) for case in cases for name in FILES.values()]
    for path in (folder / relative for relative in new):
        is_blocked = os.path.lexists(path.parent) and (path.parent.is_symlink() or not path.parent.is_dir())
        if is_blocked or (os.path.lexists(path) and path not in old):
            raise InputError(f"{path.parent if is_blocked else path} is in the way and no part of the suite; move it")
    with _staging(folder) as stage:
        for case in cases:
            (stage / case.name).mkdir()
            for role, content in _contents(case).items():
                write_atomically(stage / case.name / FILES[role], content)
        write_atomically(stage / INDEX, _index_text(cases).encode())
        (folder / INDEX).unlink(missing_ok=True)
        for path in old:
            path.unlink(missing_ok=True)
            with suppress(OSError):
                path.parent.rmdir()
        for relative in [*new, Path(INDEX)]:
            (folder / relative).parent.mkdir(exist_ok=True)
            (stage / relative).replace(folder / relative)
    for leftover in folder.glob(f"{_STAGE_PREFIX}*"):
        shutil.rmtree(leftover, ignore_errors=True)


def require_room(folder: Path, overwrite: bool) -> set[Path]:
    """Fail now if a suite cannot go into the folder. Return the files of the suite that it would replace."""
    with _staging(folder):
        # A run that was killed leaves its scratch folder behind.
        is_empty = all(path.name.startswith(_STAGE_PREFIX) for path in folder.iterdir())
    if is_empty:
        return set()
    if not os.path.lexists(folder / INDEX):
        raise InputError(f"{folder} is not empty and holds no suite; choose a new or empty folder")
    entries = _entries(folder)
    if not overwrite:
        raise InputError(f"{folder} already holds a suite; choose another folder, or replace it with --overwrite")
    with _blaming(folder, INDEX):
        return {path for entry in entries for path in _paths(folder, entry).values()}


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside the suite's. Folders that were made for it go again if they stay empty."""
    missing = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_STAGE_PREFIX, dir=folder) as stage:
            yield Path(stage)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose a writable folder") from None
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


def _contents(case: Case) -> dict[str, bytes]:
    array = io.BytesIO()
    np.save(array, np.ascontiguousarray(case.matrix, "<f8"))
    table = "".join(",".join(map(_expansion, row)) + "\n" for row in case.matrix.tolist())
    certificate = json.dumps(dict(case.certificate), separators=(",", ":")) + "\n"
    return {"csv": table.encode(), "npy": array.getvalue(), "certificate": certificate.encode()}


def _expansion(entry: float) -> str:
    """Every digit of the double. Whole numbers get a point too, so that no reader takes a comma for one."""
    return f"{int(entry)}.0" if entry.is_integer() else format(Decimal(entry), "f" if abs(entry) >= 1e-3 else "e")


def _index_text(cases: Iterable[Case]) -> str:
    entries = (
        ",\n".join(f'      "{key}": {json.dumps(part)}' for key, part in encode_case(case).items()) for case in cases
    )
    body = ",\n".join(f"    {{\n{entry}\n    }}" for entry in entries)
    return f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n  "cases": [\n{body}\n  ]\n}}\n'


@contextmanager
def _blaming(folder: Path, part: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"the suite in {folder} is damaged at {part}: {error}; restore it or make it anew") from None


def _entries(folder: Path) -> list[Any]:
    if not os.path.isfile(folder / INDEX):
        raise InputError(f"there is no {INDEX} in {folder}; give the folder of a suite")
    with _blaming(folder, INDEX):
        index = parse_json(_text(folder / INDEX))
    if not isinstance(index, dict) or index.get("format") != FORMAT:
        raise InputError(f"{folder / INDEX} is not the index of an oracle suite; choose another folder")
    if type(version := index.get("version")) is not int or version != VERSION:
        raise InputError(
            f"the suite in {folder} has the version {quoted(version)}, and this release reads version {VERSION}; "
            "use a newer exactspca"
        )
    with _blaming(folder, INDEX):
        return member(index, "cases", list)


def _paths(folder: Path, entry: Any) -> dict[str, Path]:
    paths = {}
    for role in FILES:
        text = member(member(entry, "files", dict), role, str)
        is_plain = all(map(_PATH_PART.fullmatch, text.split("/")))
        if not is_plain or not Path(os.path.realpath(folder / text)).is_relative_to(os.path.realpath(folder)):
            raise InputError(f"the path {quoted(text)} does not stay inside the folder")
        paths[role] = folder / text
    return paths


def _text(path: Path) -> str:
    return decode(read_bytes(path), None)[0]


def _read_npy(path: Path) -> Floats:
    stream = io.BytesIO(read_bytes(path))
    # The header alone must not decide how much memory is taken.
    with suppress(Exception):
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, by_columns, kind = np.lib.format.read_array_header_1_0(stream)
            if kind == "<f8" and not by_columns:
                return np.frombuffer(stream.read(), kind).reshape(shape).astype(np.float64)
    raise InputError(f"{path.name} is not a whole .npy file of float64")


def _spells(table: str, matrix: Floats) -> bool:
    try:
        return [list(map(Decimal, line.split(","))) for line in table.split()] == matrix.tolist()
    except ArithmeticError:
        return False
