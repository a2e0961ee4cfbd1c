"""Files as people have them, turned into tables of exact numbers. The content tells the format; the name does not."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from zipfile import ZipFile

from exactspca.errors import InputError
from exactspca.readers.arrays import matlab_grid, npy_grid, npz_grid
from exactspca.readers.dialect import Dialect
from exactspca.readers.grid import Grid, Table
from exactspca.readers.libraries import reading
from exactspca.readers.market import BANNER, market_grid
from exactspca.readers.selection import Selection, rectangular_table
from exactspca.readers.source import decode, read_bytes, require_modest_expansion
from exactspca.readers.text import text_grid
from exactspca.readers.workbook import workbook_grid

__all__ = ["Dialect", "Table", "read_grid", "read_table"]

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx without a password, or as CSV",
    b"\x89HDF": "an HDF5 file; save the table as .npy or CSV",
    b"PAR1\x15": "a Parquet file; save the table as .npy or CSV",
    b"\x80\x04\x95": "a pickle, which is never loaded; save the table as .npy or CSV",
    b"\x80\x05\x95": "a pickle, which is never loaded; save the table as .npy or CSV",
    b"BZh91AY": "compressed with bzip2; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
}


def read_table(path: str | os.PathLike[str], dialect: Dialect | None = None) -> Table:
    """The numbers in any supported file, as they stand: one column, one row or a matrix."""
    return rectangular_table(read_grid(path, dialect or Dialect()), Selection())


def read_grid(path: str | os.PathLike[str], dialect: Dialect) -> Grid:
    content = read_bytes(path)
    for magic, advice in _UNSUPPORTED.items():
        if content.startswith(magic):
            raise InputError(f"the file is {advice}")
    if content.startswith(b"\x93NUMPY"):
        _refuse_unused(dialect, "an .npy file")
        return npy_grid(content)
    # Version 4 of MATLAB's format has no signature.
    is_matlab = content.startswith(b"MATLAB") or os.fspath(path).lower().endswith(".mat")
    if is_matlab and b"\0" in content[:128]:
        _refuse_unused(dialect, "a .mat file", "variable")
        return matlab_grid(content, dialect.variable)
    grid = _zipped_grid(content, dialect) if content.startswith(b"PK\x03\x04") else _unzipped_grid(content, dialect)
    return replace(grid, decimal=grid.decimal or dialect.decimal)


def _unzipped_grid(content: bytes, dialect: Dialect) -> Grid:
    text, notes = decode(content, dialect.encoding)
    if text[:200].lstrip().lower().startswith(BANNER):
        _refuse_unused(dialect, "a Matrix Market file", "encoding")
        return market_grid(text)
    _refuse_unused(dialect, "a text table", "header", "skip_lines", "delimiter", "decimal", "encoding")
    return text_grid(text, dialect).noted(*notes)


def _zipped_grid(content: bytes, dialect: Dialect) -> Grid:
    with reading("zip"):
        archive = ZipFile(io.BytesIO(content))
    # zipfile never unpacks a member beyond its declared size.
    require_modest_expansion(len(content), sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        _refuse_unused(dialect, "a workbook", "header", "skip_lines", "decimal", "sheet")
        return workbook_grid(content, archive, dialect)
    if all(name.endswith(".npy") for name in names):
        _refuse_unused(dialect, "an .npz file", "variable")
        return npz_grid(archive, dialect.variable)
    raise InputError("the file is a zip archive, but not .xlsx or .npz; unpack it, or save the table as .xlsx or CSV")


def _refuse_unused(dialect: Dialect, what: str, *used: str) -> None:
    """An option that is silently ignored would let users believe that it took effect."""
    for option, default in vars(Dialect()).items():
        if option not in used and getattr(dialect, option) != default:
            raise InputError(f"--{option.replace('_', '-')} does not apply to {what}; omit it")
