"""Parquet files, through pyarrow."""

from __future__ import annotations

from exactspca.exact.matrices import require_size
from exactspca.extras import optional_library
from exactspca.readers.formats.libraries import reading
from exactspca.readers.grid import Grid
from exactspca.readers.objects import arrow_grid
from exactspca.readers.source import require_modest_expansion


def parquet_grid(content: bytes) -> Grid:
    arrow = optional_library("pyarrow", "reading Parquet files", "parquet")
    parquet = optional_library("pyarrow.parquet", "reading Parquet files", "parquet")
    with reading("Parquet"):
        file = parquet.ParquetFile(arrow.BufferReader(content))
        about = file.metadata
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        require_size(sum(group.num_rows for group in groups) * about.num_columns)
        require_modest_expansion(len(content), sum(group.total_byte_size for group in groups))
        return arrow_grid(file.read(use_threads=False), first=1)
