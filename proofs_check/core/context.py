"""What every rule may consult: the problem, the bound λ to be proved, the model and the exchangeable features.

Proved in lemmas 3 and 7 of docs/proofs.md.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.algebraic import sign_of_difference
from proofs_check.core.blocks import clearly_below
from proofs_check.core.errors import Invalid, expect, require
from proofs_check.core.instance import equal_up_to_sign
from proofs_check.core.integers import Array
from proofs_check.core.model import GridRows, Model
from proofs_check.core.node import Node
from proofs_check.core.problem import Problem
from proofs_check.core.sketch import Sketch
from proofs_check.core.value import Value

# By name, each rule's function and the number of its arguments.
Rules = Mapping[str, tuple[Callable[..., list[Node]], int]]
Lemma = tuple[Problem, Fraction]  # no supports feasible for the problem are worth more than the number


@dataclass(frozen=True, eq=False)
class Shared:
    """What the statements of one certificate have in common. A fact is added only once it has been proved."""

    rules: Rules
    sketch: Sketch
    lemmas: list[Lemma] = field(default_factory=list)
    semidefinite_shifts: set[Fraction] = field(default_factory=set)  # those σ with N − σ·Id ⪰ 0
    exchangeable: set[tuple[int, int]] = field(default_factory=set)


class Context:
    """λ is `bound`, a rational or an exact value; `threshold` is a rational at most λ. Units are those of N."""

    def __init__(
        self,
        shared: Shared,
        problem: Problem,
        bound: Fraction | Value,
        known: list[list[int]],
        model: Any,
        classes: Any,
    ) -> None:
        self.known = known  # supports that are worth at most λ; a lemma may have none
        self.shared, self.problem, self.instance, self.bound = shared, problem, problem.instance, bound
        self.threshold, self.upper = (bound.lower, bound.upper) if isinstance(bound, Value) else (bound, bound)
        self._model = None if model is None else Model(problem, model)
        self.box_bits = self._model.box_bits if self._model else 0
        self.class_of = self._classes(classes)
        self._budgets: dict[int, int] = {}

    @property
    def model(self) -> Model:
        if self._model is None:
            raise Invalid("the step needs a model")
        return self._model

    @property
    def is_optimal(self) -> bool:
        """Whether λ is the value of the known supports."""
        return isinstance(self.bound, Value)

    @property
    def complement(self) -> bool:
        """Whether boxes hold the orthogonal complement of Y, because it has fewer columns."""
        return 2 * self.problem.count > self.model.rank

    def lemma(self, number: Any) -> Lemma:
        number = decode.small(number, "the number of a lemma", 0, 2**53)
        expect(number < len(self.shared.lemmas), "no such lemma has been proved before")
        return self.shared.lemmas[number]

    def covers(self, number: Fraction) -> bool:
        """Whether number ≤ λ."""
        return self.bound.compare(number) >= 0 if isinstance(self.bound, Value) else number <= self.bound

    def covers_sets(self, sets: list[Array]) -> bool:
        """Whether the sets of features, one per support, are together worth at most λ."""
        # A zero row adds only the eigenvalue zero, so `count` of them stand for all.
        zero = self.instance.zero_rows
        blocks = self.problem.blocks([s[~zero[s] | (zero[s].cumsum() <= self.problem.count)] for s in sets])
        if isinstance(self.bound, Value):
            return self.bound.compare_blocks(blocks) >= 0
        return clearly_below(blocks, self.bound) or sign_of_difference(blocks, [], self.bound) <= 0

    def budget(self, grid: GridRows) -> int:
        """Supports whose value in the model is at most this many grid units have a true value of at most λ."""
        if grid.bits not in self._budgets:
            allowance = self.problem.components * (self.model.shift + self.model.error)
            self._budgets[grid.bits] = math.floor((self.threshold - allowance) / grid.unit)
        return self._budgets[grid.bits]

    def _classes(self, encoded: Any) -> Array:
        """A label per feature; swapping two features of one label changes no value, nor any Y if there are boxes."""
        labels = np.arange(self.instance.size)
        classes = [decode.indices(item, "a class", len(labels)) for item in decode.items(encoded, "exchangeable")]
        members = [feature for features in classes for feature in features]
        expect(all(classes) and len(set(members)) == len(members), "classes must be non-empty and disjoint")
        for first, *others in classes:
            for other in others:
                if (first, other) not in self.shared.exchangeable:
                    require(self.instance.exchangeable(first, other), "two features are not exchangeable")
                    self.shared.exchangeable.add((first, other))
                if self.box_bits:
                    require(equal_up_to_sign(*self.model.rows[[first, other]]), "a class is not uniform in the model")
            labels[others] = first
        return labels
