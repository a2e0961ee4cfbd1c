"""The options that say how to read an input file. Only the standard library is imported until a file is read."""

from __future__ import annotations

import argparse
import csv
from typing import TYPE_CHECKING

from exactspca.cli.console import status_line

if TYPE_CHECKING:
    from exactspca.problem.instance import Instance

_OPTIONS = (
    *("kind", "standardize", "ddof", "columns", "drop", "transpose", "drop_incomplete", "drop_constant"),
    *("labels", "missing", "drop_rows", "drop_incomplete_features", "allow_suspect", "allow_indefinite"),
    *("header", "skip_lines", "delimiter", "decimal", "encoding", "sheet", "variable"),
)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--kind",
        choices=("covariance", "data", "factor"),
        help="what the table is (default: a covariance matrix if square, otherwise data with samples in rows)",
    )
    add("--standardize", action="store_true", help="divide each feature by its standard deviation")
    add(
        "--ddof",
        type=int,
        choices=(0, 1),
        default=1,
        help="divide the covariance of data by samples - DDOF (default: 1)",
    )
    add("--columns", type=names, action="extend", metavar="A,B", help="keep only these columns, in this order")
    add("--drop", type=names, action="extend", metavar="A,B", help="leave out these columns")
    add("--drop-rows", type=names, action="extend", metavar="A,B", help="leave out the rows with these labels")
    add("--labels", metavar="NAME", help="the column that holds the row labels")
    add("--transpose", action="store_true", help="the features are in rows")
    add("--missing", action="append", metavar="VALUE", help="a value that marks a gap; may be repeated")
    add("--drop-incomplete", action="store_true", help="leave out samples with missing values")
    add("--drop-incomplete-features", action="store_true", help="leave out features with missing values")
    add("--drop-constant", action="store_true", help="leave out features without variance")
    add("--allow-suspect", action="store_true", help="read even what looks like dates, identifiers or summaries")
    add("--allow-indefinite", action="store_true", help="solve a plainly indefinite matrix as given")

    add = parser.add_argument_group("for ambiguous files").add_argument
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names")
    add("--skip-lines", type=int, default=0, metavar="N", help="ignore the first N lines")
    add("--delimiter", metavar="CHAR", help="what separates cells: a character, 'tab' or 'space'")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: '.' or ','")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of an .xlsx workbook")
    add("--variable", metavar="NAME", help="the array, object or layer in a file that holds several")


def read_instance(arguments: argparse.Namespace) -> Instance:
    """The instance in `arguments.file`, read with the options of `add_reading_options`."""
    from exactspca.problem.instance import Instance

    with status_line("reading"):
        return Instance.read(arguments.file, **{option: getattr(arguments, option) for option in _OPTIONS})


def names(text: str) -> list[str]:
    """Names separated by commas; one that contains a comma goes in double quotes."""
    return [name.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for name in row]
