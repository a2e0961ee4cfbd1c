"""The rule `pairs`, with its potentials and its narrowing."""

from tests.reference.checker.encoding import (
    bits,
    count,
    feature_list,
    fields,
    integer,
    integers,
    listed,
    need,
    packed_matrix,
    power_of_two,
)
from tests.reference.checker.matrices import dot, top


def base_and_profits(problem, node, i, shift, hint):
    level, above, below, rows = fields(hint, "level above below rows")
    t, above, below = integer(level), count(above, 0, 4096), count(below, 0, 4096)
    T, fixed, allowed, (A, delta) = node.T[i], node.fixed[i], node.allowed[i], problem.instance.sketch
    Z, V, w, theta, phi = {}, {}, {}, {}, {}
    for j, (*vectors, omega, vartheta, phi[j]) in zip(T, packed_matrix(rows, len(T), above + below + 3)):
        need(omega > 0 and phi[j] > 0, "positive ω and φ")
        Z[j], V[j], w[j], theta[j] = vectors[:above], vectors[above:], omega**2, vartheta * abs(vartheta)

    def P(j, k):
        C = A[j][k] // 2**shift - dot(Z[j], Z[k]) + dot(V[j], V[k]) + (w[j] - t) * (j == k)
        return C**2 // (w[j] + w[k]) + 1

    def R(j, k):
        share = theta[j] + phi[j] * (P(j, k) - theta[j] - theta[k]) // (phi[j] + phi[k]) + 1
        return max(share, 0) if problem.g * problem.cap > problem.n else share

    def profit(j):
        partners = top(node.rooms[i] - 1, [R(j, k) for k in allowed if k != j])
        return dot(Z[j], Z[j]) + P(j, j) // 2 + 1 + sum(P(j, k) for k in fixed) + partners

    base = problem.c * (t + problem.cap * (delta // 2**shift + 2))
    base += sum(dot(Z[j], Z[j]) for j in fixed) + sum(P(j, k) for j in fixed for k in fixed) // 2 + 1
    return base, {(i, j): profit(j) for j in allowed}


def pairs(goal, node, shift, hints, potentials, narrowing):
    problem, shift = goal.problem, count(shift, 0, 50)
    potentials = integers(potentials, problem.g, least=0)
    base, reduced = 0, {}
    for i, hint in enumerate(listed(hints, problem.g)):
        base_i, profits = base_and_profits(problem, node, i, shift, hint)
        base += base_i
        reduced |= {pair: profit - potentials[i] for pair, profit in profits.items()}
    best = {j: max(0, *(reduced[i, k] for i, k in reduced if k == j)) for j in node.free}
    budget = goal.threshold // power_of_two(2 * problem.instance.h + shift)
    E = base + dot(node.rooms, potentials) + sum(best.values()) - budget
    if narrowing is None:
        need(E <= 0, "profits within the budget")
        return []

    kept, fixed = listed(narrowing, 2)
    kept = {pair for pair, bit in zip(node.pairs, bits(kept, len(node.pairs))) if bit}
    forbidden, fixed = set(node.pairs) - kept, feature_list(fixed, problem.n)
    need(all(sum(k == j for _, k in kept) == 1 for j in fixed), "exactly one kept pair for each feature to fix")
    need(all(best[j] - reduced[i, j] >= E for i, j in forbidden), "a loss of at least E for each pair not kept")
    need(all(best[j] >= E for j in fixed), "a best profit of at least E for each feature to fix")
    return [node.forbid(forbidden).fix([(i, j) for i, j in kept if j in fixed])]
