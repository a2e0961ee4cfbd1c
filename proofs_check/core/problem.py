"""What is asked of an instance: the sparsity, the number of components, and whether their supports are disjoint."""

from typing import Any

from proofs_check.core import decode
from proofs_check.core.blocks import Block, block_of
from proofs_check.core.errors import expect
from proofs_check.core.instance import MAX_ENTRIES, Instance

MAX_BITS = 2**19


class Problem:
    """A solution has `groups` disjoint supports of at most `capacity` features; each adds `count` eigenvalues."""

    def __init__(self, instance: Instance, encoded: Any) -> None:
        sparsity, components, disjoint = decode.fields(encoded, "the problem", "sparsity components disjoint")
        expect(type(disjoint) is bool, "disjoint must be true or false")
        self.instance, self.disjoint = instance, disjoint
        self.sparsity = decode.small(sparsity, "the sparsity", 1, 2**53 if disjoint else instance.size)
        self.components = decode.small(components, "the components", 1, instance.size if disjoint else sparsity)
        self.groups, self.count = (self.components, 1) if disjoint else (1, self.components)
        self.capacity = min(sparsity, instance.size)
        expect(self.groups * instance.size <= MAX_ENTRIES, "there are too many pairs of a support and a feature")
        # A few characters can ask for hours of work, so these limits follow the instance.
        self.max_precision = min(2**10 + 16 * instance.exponent, MAX_BITS)
        scale = 2**14 + 16 * self.capacity * instance.exponent
        self.max_exponent = min(scale, MAX_BITS)
        self.max_digits = min(scale + instance.denominator.bit_length(), decode.MAX_DIGITS)
        # Bounds, claims and loadings can come from what a user typed, and a witness from a large linear system.
        self.max_stated_digits = min(4 * self.max_digits, decode.MAX_DIGITS)

    def feasible(self, supports: list[list[int]]) -> bool:
        used = [feature for support in supports for feature in support]
        return len(set(used)) == len(used) and all(self.count <= len(support) <= self.capacity for support in supports)

    def supports(self, encoded: Any, what: str) -> list[list[int]]:
        return [decode.indices(item, what, self.instance.size) for item in decode.items(encoded, what, self.groups)]

    def blocks(self, supports: list[Any]) -> list[Block]:
        """Equal sets of features share one block."""
        sets = [tuple(support) for support in supports]
        blocks = {features: block_of(self.instance, list(features), self.count) for features in set(sets)}
        return [blocks[features] for features in sets]
