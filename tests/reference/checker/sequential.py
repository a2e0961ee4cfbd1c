"""The section "Sequential components"."""

from fractions import Fraction

from tests.reference.checker.encoding import count, feature_list, fields, integers, listed, need, power_of_two
from tests.reference.checker.instance import Factor, Matrix, floor_of
from tests.reference.checker.matrices import combination, determinant_and_adjugate, diagonal, dot, product, transpose
from tests.reference.checker.statement import check_with_lemmas


class FactorLeft(Factor):
    def __init__(self, original, P, D):
        super().__init__(original.denominator * D**2, original.weights, product(original.R, P))
        self.original, self.P = original, P

    def sketch_rows(self):
        q = (self.original.e + 1) // 2 + self.m.bit_length() + 1
        gamma = floor_of(product(self.P, self.root_weights), power_of_two(q - self.h - 32))
        return floor_of(product(self.original.R, gamma), power_of_two(-q))


def what_is_left(instance, loadings):
    if not loadings:
        return instance
    X = transpose(loadings)
    U = product(instance.N, X)
    D, J = determinant_and_adjugate(product(loadings, U))
    if not isinstance(instance, Factor):
        return Matrix(instance.denominator * D, combination(D, instance.N, -1, product(U, J, transpose(U))))
    V = product(transpose(instance.R), X)
    P = combination(1, diagonal([D] * instance.m), -1, product(diagonal(instance.weights), V, J, transpose(V)))
    return FactorLeft(instance, P, D)


def read_loading(item, n):
    features, weights = fields(item, "features weights")
    entries = dict(zip(feature_list(features, n), integers(weights, len(features))))
    need(all(entries.values()), "non-zero weights")
    return set(entries), [entries.get(j, 0) for j in range(n)]


def check_stages(instance, sparsities, stages, has_claim):
    """Whether the certificate is optimal."""
    sparsities = [count(s, 1, instance.n) for s in listed(sparsities)]
    need(1 <= len(listed(stages)) <= len(sparsities), "at least one stage, and at most one for each sparsity")
    left, loadings, optimal = instance, [], True
    for sparsity, stage in zip(sparsities, stages):
        *_, loading = fields(stage, "problem supports value lemmas bound loading")
        proved = check_with_lemmas(2, left, stage)
        need((proved.problem.s, proved.problem.d) == (sparsity, 1), "one component of the sparsity at its place")
        features, x = read_loading(loading, instance.n)
        added = Fraction(dot(x, [dot(row, x) for row in left.N]), dot(x, x)) if features else 0
        if not has_claim:
            need(features and features <= set(proved.supports[0]), "a loading on the support")
            u = proved.value_upper
            need(added >= u - (abs(u) + 2**left.e) / 10**20, "a loading that adds the value")
        if added > 0:
            loadings.append(x)
        left, optimal = what_is_left(instance, loadings), optimal and proved.optimal
    exhausted = all(left.N[j][j] <= 0 for j in range(instance.n))
    return optimal and (len(stages) == len(sparsities) or (exhausted and not has_claim))
