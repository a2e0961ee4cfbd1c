"""The rules `schur` and `dominance`."""

import math
from dataclasses import replace

from tests.reference.checker.encoding import count, integer, integers, need, power_of_two
from tests.reference.checker.matrices import top


def schur(goal, node, b, level):
    need(goal.problem.d == 1, "one component")
    b, level = count(b, 60), integer(level, 0)
    x = goal.problem.instance.e + node.cap.bit_length() + 1 - b
    need(level <= power_of_two(b - 1), "a level of at most 2^(b−1)")
    need(goal.covers(level * power_of_two(x)), "a level within λ")
    return [replace(node, schur=(b, x, level))]


def complement(N, node):
    """B on the free features. An entry depends only on its own features and the fixed ones, so it is made afresh."""
    b, x, level = node.schur
    cap, rest, unit = node.cap, node.T[0], power_of_two(x)
    B = {(j, k): (level - cap) * (j == k) - N[j][k] // unit for j in rest for k in rest}
    for p in node.fixed[0]:
        need(B[p, p] > 0, "positive pivots")
        rest = [j for j in rest if j != p]
        v = {j: B[p, j] * 2**b // math.isqrt(B[p, p] * 2**b) for j in rest}
        lost = [j for j in rest if v[j] ** 2 // 2**b >= B[j, j] - 4 * cap]
        v |= dict.fromkeys(lost, 0)
        B = {(j, k): B[j, k] - v[j] * v[k] // 2**b - 4 * cap * (j == k) for j in rest for k in rest}
        B |= {(j, j): -1 for j in lost}
    return B


def dominance(goal, node, weights):
    need(node.schur, "a `schur` above")
    B, p = complement(goal.problem.N, node), dict(zip(node.free, integers(weights, len(node.free), least=1)))
    for j in p:
        others = [abs(B[j, other]) * p[other] for other in p if other != j]
        need(B[j, j] * p[j] >= top(node.rooms[0] - 1, others), "dominant rows")
    return []
