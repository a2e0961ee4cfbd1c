"""What all trees on one matrix share. Everything here is found when it is first needed."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from exactspca.exact.integers import Indices
from exactspca.problem.covariance import Covariance
from exactspca.problem.sketch import Sketch
from exactspca.search.approximation import Approximation
from exactspca.search.symmetry import exchange_classes

Cache = TypeVar("Cache")


class Workspace:
    def __init__(self, covariance: Covariance) -> None:
        self.covariance = covariance
        self._caches: dict[Any, Any] = {}

    def __reduce__(self) -> tuple:
        """A worker gets the matrix alone, and finds the rest again if it needs it."""
        return Workspace, (self.covariance,)

    @cached_property
    def approximation(self) -> Approximation:
        return Approximation.of(self.covariance)

    @cached_property
    def sketch(self) -> Sketch:
        return Sketch(self.covariance)

    @cached_property
    def exchangeable(self) -> Indices:
        """For each feature, the first that is exchangeable with it."""
        return exchange_classes(self.covariance)

    def cache(self, kind: Callable[[Workspace], Cache]) -> Cache:
        """The one object of this class, in which a rule keeps what outlives a tree."""
        if kind not in self._caches:
            self._caches[kind] = kind(self)
        return self._caches[kind]
