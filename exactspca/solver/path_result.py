"""What `path` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from exactspca.reports.path import as_csv, as_html, as_text
from exactspca.solver.result import Result


@dataclass(frozen=True, repr=False)
class SparsityPath(Sequence[Result]):
    """A sequence with one `Result` for each sparsity, the smallest first.

    Attributes:
        results: The same as a tuple.
        skipped: The sparsities that have no result because the run was interrupted.
        notes: Remarks on the input and the run.
    """

    results: tuple[Result, ...]
    skipped: tuple[int, ...]
    notes: tuple[str, ...] = field(compare=False)

    @property
    def status(self) -> str:
        """The word "optimal" if every sparsity asked for has a proven optimum, and otherwise "bounded"."""
        return "optimal" if not self.skipped and all(result.status == "optimal" for result in self) else "bounded"

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "status": self.status,
            "results": [result.to_dict() for result in self],
            "skipped": list(self.skipped),
            "notes": list(self.notes),
        }

    def to_csv(self) -> str:
        """The table that `--csv` prints."""
        return as_csv(self)

    def __getitem__(self, position: Any) -> Any:
        return self.results[position]

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return f"<SparsityPath: {self.status}, sparsities {[result.sparsity for result in self]}>"

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self, self.notes)
