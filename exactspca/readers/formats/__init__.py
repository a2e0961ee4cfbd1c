"""From a file to a grid. The content tells the format; the name does not."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from zipfile import ZipFile

from exactspca.errors import InputError
from exactspca.readers.dialect import Dialect
from exactspca.readers.formats.arrays import npy_grid, npz_grid
from exactspca.readers.formats.expression import gct_grid, geo_grid
from exactspca.readers.formats.h5ad import h5ad_grid
from exactspca.readers.formats.libraries import reading
from exactspca.readers.formats.market import BANNER, market_grid
from exactspca.readers.formats.matlab import is_matlab, matlab_grid
from exactspca.readers.formats.octave import is_octave, octave_grid
from exactspca.readers.formats.parquet import parquet_grid
from exactspca.readers.formats.rfiles import is_r_file, r_grid
from exactspca.readers.formats.stata import stata_grid
from exactspca.readers.formats.workbook import workbook_grid
from exactspca.readers.grid import Grid
from exactspca.readers.source import decode, read_bytes, require_modest_expansion
from exactspca.readers.text import numbered_lines, text_grid

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx without a password, or as CSV",
    b"ARROW1\0": "an Arrow or Feather file; save the table as Parquet or CSV",
    b"\x80\x04\x95": "a pickle, which is never loaded; save the table as .npy or CSV",
    b"\x80\x05\x95": "a pickle, which is never loaded; save the table as .npy or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
}
_ZIP = b"PK\x03\x04"


def read_grid(path: str | os.PathLike[str], dialect: Dialect) -> Grid:
    content = read_bytes(path)
    return _zipped_grid(content, dialect) if content.startswith(_ZIP) else _unzipped_grid(content, dialect)


def _zipped_grid(content: bytes, dialect: Dialect) -> Grid:
    with reading("zip"):
        archive = ZipFile(io.BytesIO(content))
    # zipfile never unpacks a member beyond its declared size.
    require_modest_expansion(len(content), sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if "xl/workbook.xml" in names:
        dialect.allow_only("a workbook", "header", "skip_lines", "decimal", "sheet")
        return workbook_grid(content, archive, dialect)
    if all(name.endswith(".npy") for name in names):
        dialect.allow_only("an .npz file", "variable")
        return npz_grid(archive, dialect.variable)
    if len(names) == 1:
        with reading("zip"):
            member = archive.read(names[0])
        if not member.startswith(_ZIP):
            return _unzipped_grid(member, dialect)
    raise InputError("the file is a zip archive, but not .xlsx or .npz; unpack it, or save the table as .xlsx or CSV")


def _unzipped_grid(content: bytes, dialect: Dialect) -> Grid:
    for magic, advice in _UNSUPPORTED.items():
        if content.startswith(magic):
            raise InputError(f"the file is {advice}")
    if content.startswith(b"\x93NUMPY"):
        dialect.allow_only("an .npy file")
        return npy_grid(content)
    if content.startswith(b"PAR1\x15"):
        dialect.allow_only("a Parquet file")
        return parquet_grid(content)
    if content.startswith(b"\x89HDF"):
        dialect.allow_only("an .h5ad file", "variable")
        return h5ad_grid(content, dialect.variable)
    if is_matlab(content):
        dialect.allow_only("a .mat file", "variable")
        return matlab_grid(content, dialect.variable)
    if is_r_file(content):
        dialect.allow_only("an R file", "variable")
        return r_grid(content, dialect.variable)
    text, notes = decode(content, dialect.encoding)
    if text[:200].lstrip().lower().startswith(BANNER):
        dialect.allow_only("a Matrix Market file", "encoding")
        return market_grid(text)
    return _grid_of_lines(text, dialect).noted(*notes)


def _grid_of_lines(text: str, dialect: Dialect) -> Grid:
    options = ("header", "skip_lines", "delimiter", "decimal", "encoding")
    lines = numbered_lines(text)[dialect.skip_lines :]
    if is_octave(lines):
        dialect.allow_only("an Octave text file", *options, "variable")
        return octave_grid(lines, dialect)
    dialect.allow_only("a text table", *options)
    if grid := gct_grid(lines, dialect) or geo_grid(lines, dialect):
        return replace(grid, kind="data", features_in_rows=True)
    return stata_grid(lines, dialect) or text_grid(lines, dialect)
