"""What every rule may consult: the problem, the bound λ to be proved, the model and the exchangeable features."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check import decode
from proofs_check.algebraic import sign_of_difference
from proofs_check.errors import Invalid, expect, require
from proofs_check.instance import Instance, Problem
from proofs_check.integers import Array
from proofs_check.model import Grid, Model
from proofs_check.value import Value, clearly_below


class Context:
    """λ is `bound`, or the exact value if that is None; `threshold` is a rational at most λ. Units are those of N."""

    def __init__(self, problem: Problem, value: Value, bound: Fraction | None, model: Any, classes: Any) -> None:
        self.problem, self.instance, self.value, self.bound = problem, problem.instance, value, bound
        self.threshold = value.lower if bound is None else bound
        self._model = None if model is None else Model(problem, model)
        self.box_bits = self._model.box_bits if self._model else 0
        self.class_of = self._classes(classes)
        self.semidefinite_shifts: set[int] = set()  # those σ for which N − σ·Id ⪰ 0 has been shown
        self._zero = np.array([not any(row) for row in self.instance.rows.tolist()])
        self._budgets: dict[int, int] = {}

    @property
    def model(self) -> Model:
        if self._model is None:
            raise Invalid("the step needs a model")
        return self._model

    @property
    def complement(self) -> bool:
        """Whether boxes hold the orthogonal complement of Y, because it has fewer columns."""
        return 2 * self.problem.count > self.model.rank

    def covers(self, number: Fraction) -> bool:
        """Whether number ≤ λ."""
        return self.value.compare(number) >= 0 if self.bound is None else number <= self.bound

    def covers_sets(self, sets: list[Array]) -> bool:
        """Whether the sets of features, one per support, are together worth at most λ."""
        # A zero row adds only the eigenvalue zero, so `count` of them stand for all.
        blocks = self.problem.blocks([s[~self._zero[s] | (self._zero[s].cumsum() <= self.problem.count)] for s in sets])
        if self.bound is None:
            return self.value.compare_blocks(blocks) >= 0
        return clearly_below(blocks, self.bound) or sign_of_difference(blocks, [], self.bound) <= 0

    def budget(self, grid: Grid) -> int:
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
                require(_exchangeable(self.instance, first, other), "two features are not exchangeable")
                if self.box_bits:
                    require(_equal_up_to_sign(*self.model.rows[[first, other]]), "a class is not uniform in the model")
            labels[others] = first
        return labels


def _equal_up_to_sign(first: Array, second: Array) -> bool:
    return first.tolist() in (second.tolist(), (-second).tolist())


def _exchangeable(instance: Instance, first: int, second: int) -> bool:
    ignored = [first, second] if instance.weights is None else []
    return instance.diagonal[first] == instance.diagonal[second] and _equal_up_to_sign(
        np.delete(instance.rows[first], ignored), np.delete(instance.rows[second], ignored)
    )
