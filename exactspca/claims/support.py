"""The claim that certain features are an optimal support."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

from exactspca.claims.judgement import Difference
from exactspca.errors import InputError
from exactspca.exact.value import Value
from exactspca.problem.problem import Problem, Supports, as_supports
from exactspca.wording import counted, listed, quoted


class _Position(int):
    """Comes from a mask, and so counts from 0 whatever indices do."""


class SupportClaim:
    feasible = True
    confirmation = "no feasible choice of features has a larger value"

    def __init__(self, problem: Problem, names: Sequence[str], support: Any, one_based: bool) -> None:
        self.notes: list[str] = []
        self._names, self._first = names, int(bool(one_based))
        self._positions = {name: position for position, name in enumerate(names)}
        given = [_unmasked(group, names) for group in _groups(support, problem.groups)]
        indices = self._indices([feature for group in given for feature in group if isinstance(feature, str)])
        groups = [[self._position(indices.get(f, f) if isinstance(f, str) else f) for f in group] for group in given]
        if complaint := infeasibility(problem, names, groups):
            raise InputError(f"{complaint}; correct the support or the options -s, -d and --disjoint")
        self.supports: Supports = as_supports(groups)
        self.value = problem.value(self.supports)

    def _indices(self, texts: Sequence[str]) -> dict[str, int]:
        """After columns are dropped, their positions are both names and indices. One plain index settles which."""
        numerals = [text for text in texts if text.isascii() and text.isdigit() and len(text) < 18]
        indices = {text: int(text) for text in numerals if int(text) < len(self._names)}
        both = [text for text, index in indices.items() if self._positions.get(text, index) != index]
        if self._first or not both or indices.keys() <= self._positions.keys():
            return {}
        if any(text in self._positions and text not in indices for text in numerals):
            raise InputError(f"{quoted(both[0])} is both a name and an index; give only names or only indices")
        self.notes.append(f"{quoted(both[0])} was taken as an index, like the other numbers, not as a feature's name")
        return indices

    def _position(self, feature: Any) -> int:
        size, first = len(self._names), 0 if isinstance(feature, _Position) else self._first
        if isinstance(feature, str):
            number = int(feature) if feature.isascii() and feature.isdigit() and len(feature) < 18 else None
            named = self._positions.get(feature)
            is_index = number is not None and first <= number < size + first
            if named is not None and not (first and number is not None and (is_index or named == number)):
                if is_index and named != number:
                    self.notes.append(f"{quoted(feature)} was taken as a feature's name, not as an index")
                return named
            if number is None:
                similar = get_close_matches(feature, self._names[:10_000], 1)
                advice = f"did you mean {quoted(similar[0])}?" if similar else f"the names are {listed(self._names)}"
                raise InputError(f"there is no feature named {quoted(feature)}; {advice}")
            feature = number
        if isinstance(feature, bool) or not isinstance(feature, numbers.Integral):
            raise InputError(f"{quoted(feature)} is neither a feature's name nor a whole number; give names or indices")
        if not first <= int(feature) < size + first:
            advice = "leave out --one-based if they count from 0" if first else "add --one-based if they count from 1"
            raise InputError(f"there is no feature {feature}: indices run from {first} to {size + first - 1}; {advice}")
        return int(feature) - first

    def refutation(self, value: Value, bound: Value | Fraction) -> str | None:
        return f"other features are better by {Difference.between(value, self.value)}" if value > self.value else None

    def encoded(self) -> dict[str, Any]:
        return {"kind": "support", "supports": [list(support) for support in self.supports]}


def _groups(support: Any, expected: int) -> list[list[Any]]:
    def is_list(item: Any) -> bool:
        return isinstance(item, Iterable) and not isinstance(item, str | bytes)

    if not is_list(support):
        raise InputError(f"the support must be a list of names or indices, not {quoted(support)}")
    items = list(support)
    groups = [list(item) for item in items] if items and all(map(is_list, items)) else [items]
    if len(groups) != expected:
        remedy = "give a list (--support) for each component" if expected > 1 else "give one, or use --disjoint with -d"
        raise InputError(f"got {counted(len(groups), 'support')} where the problem has {expected}; {remedy}")
    return groups


def _unmasked(group: list[Any], names: Sequence[str]) -> list[Any]:
    """The positions that a boolean mask marks, also if it is spelled out in a file. Any other list stays as it is."""
    flags, size = [str(item).lower() for item in group], len(names)
    if not group or not {*flags} <= {"true", "false"} or any(isinstance(item, str) and item in names for item in group):
        return group
    if len(group) != size:
        raise InputError(f"the mask has {len(group)} entries for {counted(size, 'feature')}; give one for each")
    return [_Position(position) for position, flag in enumerate(flags) if flag == "true"]


def infeasibility(problem: Problem, names: Sequence[str], groups: Sequence[Sequence[int]]) -> str | None:
    """Why these are not feasible supports, if they are not."""
    for group in groups:
        if repeated := [names[feature] for feature, times in Counter(group).items() if times > 1]:
            return f"a support repeats {listed(repeated)}"
        if len(group) > problem.sparsity:
            return f"a support has {len(group)} features, more than the sparsity {problem.sparsity}"
        if len(group) < problem.count:
            return f"a support has {counted(len(group), 'feature')}, too few for {counted(problem.count, 'component')}"
    uses = Counter(feature for group in groups for feature in group)
    shared = [names[feature] for feature, times in uses.items() if times > 1]
    return f"the supports are not disjoint: they share {listed(shared)}" if shared else None
