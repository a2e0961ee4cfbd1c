"""Running a solver over a suite."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from exactspca.errors import InputError
from exactspca.files import AnyPath
from exactspca.oracles.answers import read_answers, unknown_case
from exactspca.oracles.case import Case, exact_problem
from exactspca.oracles.folder import as_cases
from exactspca.oracles.grading import Outcome, checked_tolerance, described, grade
from exactspca.reports.plain import html_table, printable, text_table

_MAX_FAILURES_SHOWN = 5


@dataclass(frozen=True, repr=False)
class Scorecard:
    """The outcome of every case. Print it for a table by family."""

    outcomes: tuple[Outcome, ...]

    @property
    def all_optimal(self) -> bool:
        return all(outcome.status == "optimal" for outcome in self.outcomes)

    @property
    def families(self) -> dict[str, dict[str, Any]]:
        """For each family, the same figures as `total`."""
        names = dict.fromkeys(outcome.family for outcome in self.outcomes)
        return {name: _summary([outcome for outcome in self.outcomes if outcome.family == name]) for name in names}

    @property
    def total(self) -> dict[str, Any]:
        """The counts "cases", "optimal" and "failed", the "share" that is optimal, and the "worst_gap" or None."""
        return _summary(self.outcomes)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {"families": self.families, "total": self.total, "cases": list(map(asdict, self.outcomes))}

    def _table(self) -> list[list[str]]:
        rows = [["family", "cases", "optimal", "share", "failed", "worst gap"]]
        for name, row in [*self.families.items(), ("total", self.total)]:
            # Rounded down, so that 100% means every case.
            share = f"{100 * row['optimal'] // row['cases']}%"
            gap = "-" if row["worst_gap"] is None else f"{row['worst_gap']:.2g}"
            rows.append([name, str(row["cases"]), str(row["optimal"]), share, str(row["failed"]), gap])
        return rows

    def __str__(self) -> str:
        failures = [f"{each.name} failed: {printable(each.reason)}" for each in self.outcomes if each.gap is None]
        if len(failures) > _MAX_FAILURES_SHOWN:
            failures[_MAX_FAILURES_SHOWN:] = [f"… and {len(failures) - _MAX_FAILURES_SHOWN} more failed"]
        return "\n".join([text_table(self._table()), *[""] * bool(failures), *failures])

    def __repr__(self) -> str:
        return f"<Scorecard: {self.total['optimal']} of {len(self.outcomes)} optimal>"

    def _repr_html_(self) -> str:
        return html_table(self._table())


def _summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    statuses = [outcome.status for outcome in outcomes]
    return {
        "cases": len(outcomes),
        "optimal": statuses.count("optimal"),
        "failed": statuses.count("failed"),
        "share": statuses.count("optimal") / len(outcomes),
        "worst_gap": max((outcome.gap for outcome in outcomes if outcome.gap is not None), default=None),
    }


def score(
    suite: Iterable[Case] | AnyPath,
    solver: Callable[..., Any] | Mapping[str, Any] | AnyPath,
    *,
    tolerance: Any = 0,
    one_based: bool = False,
) -> Scorecard:
    """Judge a solver on every case. An exception, an infeasible answer or a missing one fails only its own case.

    Args:
        suite: Cases, or the folder of a suite.
        solver: The path of a file of answers, a mapping from the names of cases to answers, or a function. That is
            called as `solver(matrix, sparsity)`, with `components=` and `disjoint=` only where they differ from 1 and
            False. Integers that it returns are a support, or one per component; floats are loadings.
        tolerance: The relative gap up to which an answer counts as optimal.
        one_based: Indices in the answers count from 1.
    """
    tolerance, cases = checked_tolerance(tolerance), as_cases(suite)
    answer_to = _asking(solver) if callable(solver) else _looking_up(solver, dict.fromkeys(c.name for c in cases))
    outcomes = []
    for case in cases:
        fields: dict[str, Any]
        try:
            answer = answer_to(case)
        except (Exception, SystemExit) as error:
            fields = {"status": "failed", "reason": f"the solver raised {described(error)}"}
        else:
            problem = exact_problem(case.matrix, case.sparsity, case.components, case.disjoint)
            fields = grade(problem, case.value, answer, tolerance, one_based)
        outcomes.append(Outcome(name=case.name, family=case.family, **fields))
    return Scorecard(tuple(outcomes))


def _asking(solver: Callable[..., Any]) -> Callable[[Case], Any]:
    def ask(case: Case) -> Any:
        options = {"components": case.components} if case.components > 1 else {}
        return solver(case.matrix.copy(), case.sparsity, **options, **({"disjoint": True} if case.disjoint else {}))

    return ask


def _looking_up(source: Any, names: Mapping[str, None]) -> Callable[[Case], Any]:
    answers = read_answers(source, names) if isinstance(source, str | os.PathLike) else source
    if not isinstance(answers, Mapping):
        raise InputError(f"cannot score a {type(source).__name__}; give a function, a mapping or a file of answers")
    for name in answers:
        if name not in names:
            raise InputError(unknown_case(name, names))
    return lambda case: answers.get(case.name)
