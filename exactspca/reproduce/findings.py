"""A statement of the paper, and the outcome of testing it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from exactspca.reproduce.trials import Trials, Verdicts

HOLDS, CONDITIONAL, FAILS = "holds", "holds with an added condition", "fails"
PROOF, EVIDENCE = "proof", "evidence"


@dataclass(frozen=True)
class Condition:
    """What the test assumes beyond the paper's wording, and a search for an example that shows the need for it."""

    text: str
    find_exception: Callable[[], str | None]


@dataclass(frozen=True)
class Statement:
    name: str
    says: str
    how: str
    test: Callable[[Trials], Verdicts]
    condition: Condition | None = None
    basis: str = EVIDENCE
    known_to_fail: bool = False

    @property
    def documented(self) -> str:
        return FAILS if self.known_to_fail else CONDITIONAL if self.condition else HOLDS


@dataclass(frozen=True)
class Finding:
    """`example` is the first counterexample, or else the example that makes the condition necessary."""

    statement: Statement
    instances: int
    outcome: str
    example: str | None

    @property
    def as_documented(self) -> bool:
        return self.instances > 0 and self.outcome == self.statement.documented


def examine(statement: Statement, seed: int, effort: str) -> Finding:
    verdicts = list(statement.test(Trials(statement.name, seed, effort)))
    if counterexample := next(filter(None, verdicts), None):
        return Finding(statement, len(verdicts), FAILS, counterexample)
    exception = statement.condition.find_exception() if statement.condition else None
    return Finding(statement, len(verdicts), CONDITIONAL if exception else HOLDS, exception)
