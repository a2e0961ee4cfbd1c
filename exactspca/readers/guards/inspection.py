"""Run the guards on a data table, and turn what they find into notes or one refusal with all the options needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from exactspca.advice import list_option, option
from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.exact.matrices import RationalMatrix
from exactspca.readers.gaps import ways_to_leave_out
from exactspca.readers.grid import Axis, Grid
from exactspca.readers.guards.dates import date_columns
from exactspca.readers.guards.dominance import dominant_feature, dominant_samples
from exactspca.readers.guards.finding import Finding
from exactspca.readers.guards.identifiers import annotation_columns, identifying_column
from exactspca.readers.guards.labels import row_of_codes, unlike_rows
from exactspca.readers.guards.sentinels import is_code, sentinel
from exactspca.readers.guards.summaries import summary_rows
from exactspca.readers.options import Lookup, Selection

_MOST_MARKS = 3


def inspect_data(grid: Grid, matrix: RationalMatrix, selection: Selection, standardize: bool) -> tuple[str, ...]:
    """Notes on a grid with samples in rows, whose exact numbers are `matrix`."""
    if (values := _floats(matrix)) is None:
        return ()
    inspection = _Inspection(grid, values, selection)
    with np.errstate(all="ignore"):
        for finding in _findings(inspection, selection, standardize):
            inspection.record(finding)
    return inspection.outcome()


def is_suspect_at_a_glance(grid: Grid, matrix: RationalMatrix) -> bool:
    """Whether there are dates or a usual mark for gaps. All the guards take as long as a small table's covariance."""
    values = _floats(matrix)
    return values is not None and (
        is_code(float(values.min())) or is_code(float(values.max())) or bool(date_columns(grid))
    )


def inspect_factor(grid: Grid, matrix: RationalMatrix, selection: Selection) -> tuple[str, ...]:
    """A factor's entries may be of any size and pattern, but a row of totals is no feature."""
    if grid.rows.labels is None or grid.is_transposed or (values := _floats(matrix)) is None:
        return ()
    inspection = _Inspection(grid, values, selection)
    with np.errstate(all="ignore"):
        inspection.record(summary_rows(values, grid.rows))
    return inspection.outcome()


def _findings(state: _Inspection, selection: Selection, standardize: bool) -> Iterator[Finding | None]:
    """Each guard sees the table as the advice so far would leave it."""
    transposed = state.transposed
    # Features that were asked for by name are meant.
    if transposed or selection.columns is None:
        dates = date_columns(state.file) if selection.allow_suspect else {}
        for index, what in dates.items():
            yield Finding(f"{state.file.columns.place(index)} holds {what}", columns=[index])
        if 0 not in dates:
            yield identifying_column(state.file, transposed)
        yield annotation_columns(state.file, transposed)
    if not transposed or selection.columns is None:
        yield (found := summary_rows(state.file.cells, state.file.rows))
        if found is None or not selection.allow_suspect:
            found = unlike_rows(state.file.cells, state.file.rows, transposed)
            yield found if found or transposed else row_of_codes(state.file.cells, state.file.rows)
    if transposed:
        yield _across(summary_rows(state.data.cells, state.data.rows))
    for _ in range(_MOST_MARKS):
        yield (found := sentinel(state.data.cells))
        if found is None:
            break
    found = dominant_samples(state.data.cells, state.data.rows)
    yield _across(found) if transposed else found
    if not standardize and selection.columns is None and not state.notes:
        found = dominant_feature(state.data.cells, state.data.columns)
        yield _across(found) if transposed else found


def _across(finding: Finding | None) -> Finding | None:
    return finding and finding._replace(rows=finding.columns, columns=finding.rows)


class _Inspection:
    """The findings so far, and the table that their remedies would leave."""

    def __init__(self, grid: Grid, values: Floats, selection: Selection) -> None:
        self.transposed, self._selection = grid.is_transposed, selection
        self._grid, self._values = grid, values
        self.data = Grid(values, grid.rows, grid.columns)
        self.notes: list[str] = []
        self._causes: list[str] = []
        self._options: list[str] = []
        self._gaps: np.ndarray | None = None

    @property
    def file(self) -> Grid:
        """The table in the orientation of its file, to which options refer."""
        return self.data.transposed() if self.transposed else self.data

    def record(self, finding: Finding | None) -> None:
        if finding is None:
            return
        cause, remedy = finding.cause, self._remedy(finding)
        if finding.mark is not None:
            cause = f"{self._spelled(finding.mark)} {cause}"
        if finding.is_sure and not self._selection.allow_suspect:
            self._causes.append(cause)
            self._options.append(remedy)
        else:
            self.notes.append(f"{cause}; the table is read as it stands, unless you {_advice([remedy])}")
        if finding.mark is not None:
            self._fill(finding.mark)
        elif finding.is_sure and not self._selection.allow_suspect:
            self._leave_out(finding)

    def outcome(self) -> tuple[str, ...]:
        if not self._causes:
            return tuple(self.notes)
        selection, options = self._selection, self._options
        if self._gaps is not None and not (selection.drop_incomplete or selection.drop_incomplete_features):
            options = [*options, *ways_to_leave_out(self._gaps, self.transposed)[:1]]
        causes = ", and ".join(self._causes)
        raise InputError(f"{causes}; {_advice(options)}, or pass --allow-suspect to read the table as it stands")

    def _remedy(self, finding: Finding) -> str:
        """The option that settles it, if there is one."""
        if finding.mark is not None:
            return option("--missing", self._spelled(finding.mark))
        file = self.file
        if finding.rows:
            return list_option("--drop-rows", _names(file.rows, finding.rows))
        names = _names(file.columns, finding.columns)
        if finding.labels:
            return option("--labels", names[0])
        # With features in rows, --drop takes a name for a feature's if it can, as it can any position.
        return "" if self.transposed and any(map(Lookup(file.rows).has, names)) else list_option("--drop", names)

    def _spelled(self, mark: float) -> str:
        if self._grid.denominator > 1:
            return str(mark)
        return str(self._grid.cells[divmod(int((self._values == mark).argmax()), self._values.shape[1])])

    def _fill(self, mark: float) -> None:
        """Put each feature's mean in place of the mark."""
        cells = self.data.cells
        gaps = cells == mark
        self._gaps = gaps if self._gaps is None else self._gaps | gaps
        means = np.nan_to_num(cells.mean(axis=0, where=~gaps, dtype=float))
        self.data = replace(self.data, cells=np.where(gaps, means, cells))

    def _leave_out(self, finding: Finding) -> None:
        file = self.file
        if finding.labels:
            file = file.named(tuple(file.words(finding.columns[0])))
        left = file.without(finding.rows, finding.columns)
        if finding.labels and file.columns.labels is None:
            left = replace(left, columns=replace(left.columns, names=None))
        self.data = left.transposed() if self.transposed else left


def _advice(options: Sequence[str]) -> str:
    return f"pass {' '.join(options)}" if all(options) else "delete that from the table"


def _names(axis: Axis, indices: Sequence[int]) -> list[str]:
    names = Lookup(axis).names
    return [names[index] for index in indices]


def _floats(matrix: RationalMatrix) -> Floats | None:
    """The entries, without a copy where the table came as an array; None if their squares are beyond doubles."""
    stored, denominator = matrix.stored, matrix.denominator
    if stored.bits - denominator.bit_length() > 400:
        return None
    if stored.array.dtype != object and denominator == 1 << stored.exponent:
        return stored.array
    if stored.is_float or stored.bits > 53 or denominator > 2**53:
        return (stored[:] / denominator).astype(float)
    return stored.array / float(denominator)
