"""The children of the rules that only rearrange a node: symmetry, prices, and the nodes that are dropped."""

from dataclasses import replace

import numpy as np
import pytest

from proofs_check import version1
from proofs_check.core import boxes, tree
from proofs_check.core.errors import Invalid
from proofs_check.core.rules.prices import Prices, settle
from tests.checker import forge


def identity_tree(size, sparsity, components, **bound):
    instance = forge.matrix_instance(np.identity(size))
    return forge.open_tree(
        forge.forge(instance, (sparsity, components, True), [[j] for j in range(components)], **bound)
    )


def state(node):
    return [(fixed.tolist(), node.free[allowed].tolist()) for fixed, allowed in zip(node.fixed, node.allowed)]


def with_state(root, *supports):
    free = np.array(sorted({j for _, allowed in supports for j in allowed}), dtype=int)
    allowed = np.array([np.isin(free, features) for _, features in supports])
    return replace(root, fixed=tuple(np.array(fixed, dtype=int) for fixed, _ in supports), free=free, allowed=allowed)


def test_only_twin_supports_lose_a_feature_together():
    context, root = identity_tree(7, 2, 2, model=forge.rows_model([[1, 0]] * 7, box_bits=4))
    rest, halved = [1, 2, 3, 4], forge.apply(context, root, ["box", 0, 0, 1])
    assert halved[0].boxes[1] == root.boxes[1] and halved[1].boxes[1] == halved[1].boxes[0] != root.boxes[0]
    for node, twins in [
        (root, True),
        (halved[0], False),
        (halved[1], True),
        (with_state(root, ([], [0, *rest]), ([], [0, *rest[1:]])), False),
        (with_state(root, ([5], [0, *rest]), ([], [0, *rest])), False),
        (with_state(root, ([], [0, *rest]), ([5], [0, *rest])), False),
        (with_state(root, ([5], [0, *rest]), ([6], [0, *rest])), False),
    ]:
        assert (0 not in forge.apply(context, node, ["feature", 0, 0])[0].reach(1)) == twins
        assert (forge.apply(context, node, ["box", 0, 0, 0])[1].boxes[1] != node.boxes[1]) == twins


def test_only_twin_features_are_forbidden_together():
    context, root = identity_tree(5, 1, 2, classes=[[0, 1, 2]])
    node = with_state(root, ([], [0, 1, 2, 3, 4]), ([], [0, 1, 3, 4]))
    without, within = forge.apply(context, node, ["feature", 0, 1])
    assert state(without) == [([], [2, 3, 4]), ([], [0, 1, 3, 4])]
    assert state(within) == [([1], []), ([], [0, 3, 4])]


@pytest.mark.parametrize(
    "size, supports, kept",
    [
        (5, [([0], [1]), ([2], [3])], True),
        (5, [([0, 1, 4], []), ([2], [3])], False),
        (5, [([0], []), ([2], [1, 3, 4])], False),
        (5, [([0], [1]), ([2], [1])], False),
        (3, [([0], []), ([2], [1])], True),
        (2, [([0], [1]), ([], [])], False),
    ],
)
def test_which_nodes_are_dropped(size, supports, kept):
    context, root = identity_tree(size, 2, 2)
    assert tree._inhabited(context, with_state(root, *supports)) == kept


def test_a_node_with_an_empty_box_is_dropped():
    context, root = identity_tree(5, 2, 2, model=forge.rows_model([[1, 0]] * 5, box_bits=4))
    node = replace(root, boxes=(root.boxes[0], (((0, 16), (0, 1)),)))
    assert [child.boxes[1] for child in forge.apply(context, node, ["box", 1, 0, 0])] == [(((15, 16), (0, 1)),)]


def test_the_halves_of_a_box_share_their_middle():
    context, root = identity_tree(5, 2, 1, model=forge.rows_model([[1, 0]] * 5, box_bits=4))
    assert [child.boxes[0][0][1] for child in forge.apply(context, root, ["box", 0, 0, 1])] == [(-16, 0), (0, 16)]


def test_an_interval_that_misses_the_limits_empties_its_box():
    box = (((0, 16), (9, 12), (-16, 16)),)
    assert boxes.clipped(box, 0, 1, -8, 8, 16) is None
    assert boxes.clipped(box, 0, 1, -9, 9, 16)[0][1] == (9, 9)


def priced_root(excess):
    context, root = identity_tree(5, 2, 2)
    profits = np.array([[5, 4, 5, -5, -4], [0, -1, 1, -4, -5]]) + [[10], [20]]
    most = 2 * 10 + 2 * 20 + 5 + 4 + 5
    return context, root, Prices(most - excess, profits, np.array([10, 20], dtype=object))


def test_a_narrowing_may_forbid_and_fix_exactly_what_loses_the_excess():
    assert settle(*priced_root(0), None) == []
    with pytest.raises(Invalid):
        settle(*priced_root(1), None)
    context, root, prices = priced_root(5)
    kept = np.array([[1, 1, 1, 0, 1], [0, 0, 1, 1, 0]], dtype=bool)
    assert forge.narrowing(root, kept, [0]) == ["6YA=", [0]]
    assert state(settle(context, root, prices, ["6YA=", [0]])[0]) == [([0], [1, 2, 4]), ([], [2, 3])]
    assert state(settle(context, root, prices, forge.narrowing(root, root.allowed))[0]) == state(root)
    refused = [forge.narrowing(root, kept, [j]) for j in range(1, 5)]
    refused += [forge.narrowing(root, kept & (np.arange(10) != k).reshape(2, 5)) for k in np.flatnonzero(kept)]
    for narrowing in [*refused, forge.narrowing(root, root.allowed, [0])]:
        with pytest.raises(Invalid):
            settle(context, root, prices, narrowing)
    with pytest.raises(Invalid, match="exactly one kept pair"):
        settle(*priced_root(0), forge.narrowing(root, ~root.allowed, [0]))


def test_a_cut_of_version_1_forbids_and_fixes_exactly_what_loses_as_much():
    def cut(excess, amount):
        context, root, prices = priced_root(excess)
        return version1._priced(lambda *_: prices, context, root, None, None, str(amount))

    assert cut(0, 0) == []
    assert state(cut(5, 5)[0]) == [([0], [1, 2, 4]), ([], [2, 3])]
    for amount in (0, 5):
        with pytest.raises(Invalid):
            cut(amount + 1, amount)


def test_gains_are_computed_again_after_a_feature_is_fixed_or_the_precision_changes():
    context, root = forge.open_tree(forge.fixture("high-precision-gains.json"))

    def profits(node, bits):
        (child,) = forge.apply(context, node, ["gains", bits, ["0"], str(4**40)])
        return child, child.gains[0].after.tolist()

    known, _ = profits(root, 20)
    assert profits(known, 30)[1] == profits(root, 30)[1]
    fixed, fresh = (forge.apply(context, node, ["feature", 0, 0])[1] for node in (known, root))
    assert profits(fixed, 20)[1] == profits(fresh, 20)[1]
