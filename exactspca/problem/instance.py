"""An exact covariance matrix, the names of its features, and how it was obtained."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from exactspca.advice import phrased
from exactspca.errors import InputError
from exactspca.problem.building import Recipe, built
from exactspca.problem.covariance import Covariance
from exactspca.readers import Dialect, read_grid
from exactspca.readers.grid import Grid
from exactspca.readers.objects import grid_from_object
from exactspca.readers.options import Selection

__all__ = ["Instance"]

_Names = Iterable[str | int]


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """What a proof is about. Build one with `from_covariance`, `from_factor`, `from_data` or `read`.

    Nothing is rounded: decimal text is the decimal it spells, and a float is the dyadic rational it stores.

    Attributes:
        features: Distinct names; the 0-based positions as text where the input has none.
        description: One line that says how the input was read.
        notes: One line for each thing that was left out, repaired or assumed.

    >>> Instance.from_covariance([[2, "1/3"], ["1/3", 1]], features=["x", "y"])
    <Instance: covariance matrix, 2 features>
    """

    covariance: Covariance
    features: tuple[str, ...]
    description: str
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Every result needs these, so they count as reading and not against a time limit.
        _ = self.covariance.diagonal, self.covariance.floats

    def __repr__(self) -> str:
        return f"<Instance: {self.description}>"

    @classmethod
    def from_covariance(
        cls,
        matrix: Any,
        *,
        features: Iterable[str] | None = None,
        standardize: bool = False,
        drop_constant: bool = False,
        drop_incomplete_features: bool = False,
        allow_indefinite: bool = False,
    ) -> Instance:
        """From a symmetric matrix that is positive semidefinite, both up to rounding. `read` describes the keywords."""
        recipe = Recipe("covariance", standardize, drop_constant, allow_indefinite=allow_indefinite, features=features)
        with _advising("from_covariance"):
            selection = Selection(drop_incomplete_features=drop_incomplete_features)
            return cls._of(grid_from_object(matrix), selection, recipe)

    @classmethod
    def from_factor(
        cls,
        factor: Any,
        weights: Any = None,
        *,
        features: Iterable[str] | None = None,
        standardize: bool = False,
        drop_constant: bool = False,
        drop_incomplete_features: bool = False,
    ) -> Instance:
        """The matrix factor·diag(weights)·factorᵀ, which is never formed. The factor has one row per feature."""
        recipe = Recipe("factor", standardize, drop_constant, weights=weights, features=features, is_plain=True)
        with _advising("from_factor"):
            selection = Selection(drop_incomplete_features=drop_incomplete_features)
            return cls._of(grid_from_object(factor), selection, recipe)

    @classmethod
    def from_data(
        cls,
        data: Any,
        *,
        features: Iterable[str] | None = None,
        standardize: bool = False,
        ddof: int = 1,
        columns: _Names | None = None,
        drop: _Names | None = None,
        labels: str | int | None = None,
        missing: Any = None,
        drop_rows: _Names | None = None,
        transpose: bool = False,
        drop_incomplete: bool = False,
        drop_incomplete_features: bool = False,
        drop_constant: bool = False,
        allow_suspect: bool = False,
    ) -> Instance:
        """The covariance of a table with samples in rows: centred exactly and divided by samples − ddof.

        `read` describes the keywords. An array without names is read as it stands, as with `allow_suspect`.
        """
        with _advising("from_data"):
            grid = grid_from_object(data)
            is_plain = not (grid.columns.labels or grid.rows.labels)
            recipe = Recipe("data", standardize, drop_constant, ddof, features=features, is_plain=is_plain)
            selection = Selection.of(
                *(columns, drop, labels, missing, drop_rows),
                transpose=transpose,
                drop_incomplete=drop_incomplete,
                drop_incomplete_features=drop_incomplete_features,
                allow_suspect=allow_suspect or is_plain,
            )
            return cls._of(grid, selection, recipe)

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        kind: str | None = None,
        standardize: bool = False,
        ddof: int = 1,
        columns: _Names | None = None,
        drop: _Names | None = None,
        labels: str | int | None = None,
        missing: Any = None,
        drop_rows: _Names | None = None,
        transpose: bool = False,
        drop_incomplete: bool = False,
        drop_incomplete_features: bool = False,
        drop_constant: bool = False,
        allow_suspect: bool = False,
        allow_indefinite: bool = False,
        header: bool | None = None,
        skip_lines: int = 0,
        delimiter: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        variable: str | None = None,
    ) -> Instance:
        """From a file in any format that `docs/input.md` lists, compressed or not; "-" is standard input.

        Args:
            kind: "covariance", "data" or "factor". By default a square table must be a covariance matrix, and any
                other is data with samples in rows.
            standardize: Divide each feature by its standard deviation.
            ddof: The covariance of data is divided by samples − ddof; 0 or 1.
            columns: Keep only these features, in this order; by name, or by 0-based position.
            drop: Leave out these features, or these columns of the file.
            labels: The column of the file that holds the row labels.
            missing: A value that marks a gap, or a list of them.
            drop_rows: Leave out the rows of the file with these labels, or at these 0-based positions.
            transpose: The features are in rows.
            drop_incomplete: Leave out samples with missing values.
            drop_incomplete_features: Leave out features with missing values.
            drop_constant: Leave out features without variance.
            allow_suspect: Read even what looks like dates, identifiers, summaries or marks for gaps as measurements.
            allow_indefinite: Take a covariance matrix as given even if it is plainly indefinite.
            header: Whether the first row holds names. Like the rest, it is needed only where the file is ambiguous.
            skip_lines: Ignore so many lines at the top.
            delimiter: One character, "tab" or "space".
            decimal: The decimal mark, "." or ",".
            encoding: The text encoding, such as "cp1251".
            sheet: The sheet of a workbook.
            variable: The array, object or layer in a file that holds several.
        """
        recipe = Recipe(kind, standardize, drop_constant, ddof, allow_indefinite)
        selection = Selection.of(
            *(columns, drop, labels, missing, drop_rows),
            transpose=transpose,
            drop_incomplete=drop_incomplete,
            drop_incomplete_features=drop_incomplete_features,
            allow_suspect=allow_suspect,
        )
        dialect = Dialect(header, skip_lines, delimiter, decimal, encoding, sheet, variable, selection.missing)
        return cls._of(read_grid(path, dialect), selection, recipe)

    @classmethod
    def _of(cls, grid: Grid, selection: Selection, recipe: Recipe) -> Instance:
        covariance, features, description, notes = built(grid, selection, recipe)
        return cls(covariance, features, description, tuple(map(phrased, notes)))


@contextmanager
def _advising(constructor: str) -> Iterator[None]:
    """Make advice name the constructor, which `solve` and the estimator call on the user's behalf."""
    try:
        yield
    except InputError as error:
        message = str(error.args[0]).replace("pass --kind data", "call Instance.from_data")
        raise InputError(message.replace("pass --", f"call Instance.{constructor} with --", 1)) from None
