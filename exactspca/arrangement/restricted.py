"""The paper's restricted problems RST: the best supports at one point of the lifted space.

A choice is a set of pairs, numbered support·size + feature. A move is a tuple of steps that leads to another choice:
step 2·pair takes the pair in, step 2·pair + 1 takes it out, and higher steps only say that there is room for that.
A choice is optimal exactly when none of its moves gains (Claim 2 and Proposition 1).
"""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

from exactspca.arrangement.candidate import Candidate
from exactspca.arrangement.circulation import optimal_circulation
from exactspca.arrangement.lifting import Lifting
from exactspca.arrangement.network import Network
from exactspca.arrangement.repair import repair_supports
from exactspca.arrangement.vectors import Vector, dot, negated
from exactspca.problem.problem import Problem, Supports

Choice = frozenset[int]
Move = tuple[int, ...]


class Restricted(ABC):
    """A point has one block of coordinates for each support."""

    def __init__(self, problem: Problem, lifting: Lifting) -> None:
        self.problem, self.lifting = problem, lifting
        self.size = problem.covariance.size
        self.pairs = problem.groups * self.size
        self.dimension = problem.groups * lifting.dimension

    @abstractmethod
    def optimum(self, point: Vector, near: Choice = frozenset()) -> Choice:
        """The best choice, ties going to low indices; a choice that is `near` it only saves time."""

    @abstractmethod
    def all_moves(self) -> Iterator[Move]:
        """The moves of all choices, up to reversal: one for each of the paper's hyperplanes."""

    @abstractmethod
    def moves(self, choice: Choice) -> Iterator[Move]:
        """The moves that the choice allows."""

    @abstractmethod
    def allowed_steps(self, choice: Choice) -> int:
        """A bit for each step that the choice allows; it allows a move if it allows all its steps."""

    @abstractmethod
    def candidate(self, choice: Choice, point: Vector) -> Candidate:
        """The optimum at a point, with its witness."""

    def blocks(self, point: Vector) -> list[Vector]:
        width = self.lifting.dimension
        return [point[group * width : (group + 1) * width] for group in range(self.problem.groups)]

    def scores(self, point: Vector) -> list[int]:
        """The score of each pair."""
        return [dot(form, block) for block in self.blocks(point) for form in self.lifting.forms]

    def gain(self, move: Move) -> Vector:
        """The linear form that the move adds to the total score."""
        return tuple(map(sum, zip(*[self._step_gains[step] for step in move if step < 2 * self.pairs])))

    @cached_property
    def _step_gains(self) -> list[Vector]:
        zeros, groups = (0,) * self.lifting.dimension, self.problem.groups
        forms = (zeros * i + form + zeros * (groups - 1 - i) for i in range(groups) for form in self.lifting.forms)
        return [gain for form in forms for gain in (form, negated(form))]

    def after(self, choice: Choice, move: Move) -> Choice:
        return choice.symmetric_difference([step >> 1 for step in move if step < 2 * self.pairs])

    def sets(self, choice: Choice) -> Supports:
        pairs = [divmod(pair, self.size) for pair in sorted(choice)]
        return tuple(tuple(j for i, j in pairs if i == group) for group in range(self.problem.groups))

    def generic_point(self) -> Vector:
        """A point on no hyperplane: the powers of a base that exceeds every coefficient of a gain."""
        base = 2 + 2 * max((abs(entry) for form in self.lifting.forms for entry in form), default=0)
        return tuple(base**power for power in reversed(range(self.dimension)))


class SharedSupport(Restricted):
    """Theorem 1: take the features of highest score. A move swaps two features."""

    def ordering(self, point: Vector) -> list[int]:
        return sorted(range(self.size), key=self.scores(point).__getitem__, reverse=True)

    def optimum(self, point: Vector, near: Choice = frozenset()) -> Choice:
        return frozenset(self.ordering(point)[: self.problem.sparsity])

    def all_moves(self) -> Iterator[Move]:
        return ((2 * first, 2 * second + 1) for second in range(self.size) for first in range(second))

    def moves(self, choice: Choice) -> Iterator[Move]:
        entering = [2 * feature for feature in range(self.size) if feature not in choice]
        return itertools.product(entering, [2 * feature + 1 for feature in sorted(choice)])

    def allowed_steps(self, choice: Choice) -> int:
        even_bits = (1 << 2 * self.size) // 3
        return even_bits + sum([1 << 2 * feature for feature in choice])

    def candidate(self, choice: Choice, point: Vector) -> Candidate:
        forms = self.lifting.matrices([point])
        return Candidate(self.sets(choice), self.lifting.pivots, forms, tuple(self.ordering(point)), None)


class DisjointSupports(Restricted):
    """Theorem 2: find a maximum-profit circulation. A move is a circuit of the residual graph."""

    def __init__(self, problem: Problem, lifting: Lifting) -> None:
        super().__init__(problem, lifting)
        self.network = Network(self.size, problem.components, problem.capacity)
        # Too small to outweigh a score, these single out one optimum among equal features and zero features.
        self._preferences = [i * j for i in range(problem.components, 0, -1) for j in range(self.size, 0, -1)]
        self._scale = 1 + sum(self._preferences)

    def optimum(self, point: Vector, near: Choice = frozenset()) -> Choice:
        profits = [score * self._scale + bonus for score, bonus in zip(self.scores(point), self._preferences)]
        return optimal_circulation(self.network, profits, near)

    def all_moves(self) -> Iterator[Move]:
        return self.network.circuits()

    def moves(self, choice: Choice) -> Iterator[Move]:
        return self.network.directed_circuits(self.network.residual(self.network.flow(choice)))

    def allowed_steps(self, choice: Choice) -> int:
        return sum([1 << step for step in self.network.residual(self.network.flow(choice))])

    def candidate(self, choice: Choice, point: Vector) -> Candidate:
        assignment = self.sets(choice)
        forms = self.lifting.matrices(self.blocks(point))
        return Candidate(repair_supports(assignment, self.size), self.lifting.pivots, forms, None, assignment)
