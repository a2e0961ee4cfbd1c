"""Exchangeable features, and the rule `feature`, which uses them."""

from tests.reference.checker.encoding import count, feature_list, listed, need
from tests.reference.checker.instance import Factor


def matches(instance, j, f):
    if isinstance(instance, Factor):
        x, y = instance.R[j], instance.R[f]
    elif instance.N[j][j] == instance.N[f][f]:
        x, y = ([entry for column, entry in enumerate(instance.N[row]) if column not in (j, f)] for row in (j, f))
    else:
        return False
    return x in (y, [-entry for entry in y])


def read_classes(item, instance):
    """For each feature, the first of its class."""
    first = {}
    for entry in listed(item):
        members = feature_list(entry, instance.n)
        need(members and first.keys().isdisjoint(members), "disjoint, non-empty classes")
        need(all(matches(instance, j, members[0]) for j in members), "features that match the first of their class")
        first |= dict.fromkeys(members, members[0])
    return [first.get(j, j) for j in range(instance.n)]


def feature(goal, node, i, j):
    pair = count(i), count(j)
    need(pair in node.pairs, "an allowed pair")

    def is_twin_support(other):
        return other == i or (not node.fixed[i] and not node.fixed[other] and node.allowed[i] == node.allowed[other])

    def is_twin_feature(other):
        return goal.classes[other] == goal.classes[j] and all((other in A) == (j in A) for A in node.allowed)

    return [node.forbid({(a, b) for a, b in node.pairs if is_twin_support(a) and is_twin_feature(b)}), node.fix([pair])]
