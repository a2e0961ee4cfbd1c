"""What is asked of an instance: the sparsity, the number of components, and whether their supports are disjoint."""

import hashlib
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
        # A precision is a few characters that can ask for hours of work, so its limit follows the instance.
        self.max_bits = min(2**14 + 16 * self.capacity * instance.exponent, MAX_BITS)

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

    def sha256(self) -> str:
        kind = "disjoint" if self.disjoint else "shared"
        return hashlib.sha256(f"{self.instance.digest} {kind} {self.sparsity} {self.components}\n".encode()).hexdigest()
